interface PageSettings {
  /** Lets the editor add its styles under the Content-Security-Policy. */
  readonly nonce?: string;
  readonly tiles?: string;
  readonly attribution?: string;
}

/** What the server put into the page. */
export const pageSettings: PageSettings = JSON.parse(
  document.querySelector<HTMLMetaElement>('meta[name=eyrie]')?.content ?? '{}',
);

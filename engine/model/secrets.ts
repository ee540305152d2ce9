// An address can hold a secret in its user info, in its query, or in its path, as Slack's webhooks do. No rule tells
// which addresses do, so readers and the log are shown only the scheme, host and port of any. Nor are they shown what
// was read from one, because a server that refuses a request often repeats it.

/** In angle brackets an address may have spaces. Elsewhere, the punctuation of its sentence is no part of it. */
const ADDRESS = /(?<=<)[a-z]{2,12}:\/\/[^<>]*(?=>)|[a-z]{2,12}:\/\/[^\s"<>]*[^\s"<>.,:;)]/gi;

/** An address as anyone may see it, such as `https://hooks.example/…`. */
export function shownAddress(address: string): string {
  if (!URL.canParse(address)) return '…';
  const { protocol, host, pathname, search } = new URL(address);
  if (protocol === 'file:') return address;
  const rest = pathname + search;
  const isDatabaseNumber = protocol.startsWith('redis') && /^\/\d{1,2}$/.test(rest);
  if (rest === '' || rest === '/') return `${protocol}//${host}`;
  return `${protocol}//${host}${isDatabaseNumber ? rest : '/…'}`;
}

/**
 * Cuts each address in a text down to `shownAddress`. It is for text that others wrote, such as a library's message.
 */
export function redactAddresses(text: string): string {
  return text.includes('://') ? text.replace(ADDRESS, shownAddress) : text;
}

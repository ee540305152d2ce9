import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Failure } from './states.js';

interface DialogProps {
  readonly title: string;
  readonly action: string;
  readonly children: ComponentChildren;
  /** The dialog closes once this has succeeded. */
  onSubmit(fields: Record<string, string>): Promise<unknown> | undefined;
  onClose(): void;
}

export function Dialog({ title, action, children, onSubmit, onClose }: DialogProps): JSX.Element {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  const [error, setError] = useState<Error>();
  useLayoutEffect(() => element.current?.showModal(), []);
  const close = (): void => element.current?.close();
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const fields = [...new FormData(event.currentTarget as HTMLFormElement)].map(([name, value]) => [
      name,
      String(value).trim(),
    ]);
    Promise.resolve(onSubmit(Object.fromEntries(fields))).then(close, setError);
  };
  return (
    <dialog ref={element} onClose={onClose} aria-labelledby={id}>
      <form onSubmit={submit}>
        <h2 id={id}>{title}</h2>
        {children}
        {error && <Failure error={error} />}
        <div class="row end">
          <button type="button" onClick={close}>
            Cancel
          </button>
          <button type="submit" class="primary">
            {action}
          </button>
        </div>
      </form>
    </dialog>
  );
}

export function Input({
  label,
  ...rest
}: {
  label: string;
  name: string;
  type?: 'password' | 'number';
  step?: string;
  required?: boolean;
  placeholder?: string;
}): JSX.Element {
  return (
    <label class="field">
      <span>{label}</span>
      <input {...(rest as object)} autocomplete="off" />
    </label>
  );
}

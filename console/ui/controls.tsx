import type { ComponentChildren, JSX } from 'preact';
import { useId, useState } from 'preact/hooks';
import { Failure } from './states.js';

export type Options = readonly (string | readonly [value: string, label: string])[];

interface FieldProps {
  readonly label: string;
  readonly value: string;
  /** Keeps the label for screen readers only. */
  readonly isBare?: boolean;
  onChange(value: string): void;
}

export function Select({ label, value, options, isBare, onChange }: FieldProps & { options: Options }): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id} class={isBare ? 'unseen' : undefined}>
        {label}
      </label>
      <select id={id} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {options.map((option) => {
          const [own, text] = typeof option === 'string' ? [option, option] : option;
          return (
            <option key={own} value={own}>
              {text}
            </option>
          );
        })}
      </select>
    </div>
  );
}

/** Reports its text on Enter, or when it is left. */
export function TextField({
  label,
  value,
  isBare,
  placeholder,
  onChange,
}: FieldProps & { placeholder?: string }): JSX.Element {
  const id = useId();
  const [draft, setDraft] = useState<string>();
  const commit = (text: string): void => {
    setDraft(undefined);
    onChange(text.trim());
  };
  return (
    <div class="field">
      <label for={id} class={isBare ? 'unseen' : undefined}>
        {label}
      </label>
      <input
        id={id}
        value={draft ?? value}
        placeholder={placeholder}
        spellcheck={false}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onChange={(event) => commit(event.currentTarget.value)}
      />
    </div>
  );
}

/** Buttons of which at most one is pressed. */
export function Choice({
  label,
  value,
  options,
  onChange,
}: FieldProps & { options: readonly (readonly [string, string])[] }): JSX.Element {
  return (
    <fieldset class="choice" aria-label={label}>
      {options.map(([own, text]) => (
        <button key={own} type="button" aria-pressed={own === value} onClick={() => onChange(own)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

/** A button that waits for its work, and shows why that failed. */
export function Action({ run, children }: { run(): Promise<unknown>; children: ComponentChildren }): JSX.Element {
  const [state, setState] = useState<'idle' | 'busy' | Error>('idle');
  const start = (): void => {
    setState('busy');
    run().then(() => setState('idle'), setState);
  };
  return (
    <>
      <button type="button" disabled={state === 'busy'} onClick={start}>
        {children}
      </button>
      {state instanceof Error && <Failure error={state} />}
    </>
  );
}

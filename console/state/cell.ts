import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that the whole page shares. */
export class Cell<Value> {
  value: Value;
  readonly listeners = new Set<() => void>();

  constructor(value: Value) {
    this.value = value;
  }

  set(value: Value): void {
    if (value === this.value) return;
    this.value = value;
    for (const listener of [...this.listeners]) listener();
  }
}

export function useCell<Value>(cell: Cell<Value>): Value {
  const [, show] = useState(() => cell.value);
  useLayoutEffect(() => {
    const listener = (): void => show(() => cell.value);
    cell.listeners.add(listener);
    listener();
    return () => cell.listeners.delete(listener);
  }, [cell]);
  return cell.value;
}

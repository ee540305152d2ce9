import type { ComponentChildren, JSX } from 'preact';
import { addressWith, type Changes, go, useParameters } from '../state/address.js';

export function Link({
  to,
  isCurrent,
  isButton,
  children,
}: {
  to: Changes;
  isCurrent?: boolean;
  isButton?: boolean;
  children: ComponentChildren;
}): JSX.Element {
  useParameters();
  const follow = (event: MouseEvent): void => {
    if (event.metaKey || event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    go(to);
  };
  return (
    <a
      href={addressWith(to)}
      onClick={follow}
      aria-current={isCurrent ? 'page' : undefined}
      class={isButton ? 'button' : undefined}
    >
      {children}
    </a>
  );
}

import { Cell } from './cell.js';

export type Theme = 'light' | 'dark';

const system = matchMedia('(prefers-color-scheme: dark)');
const wanted = (): Theme =>
  (localStorage.getItem('theme') ?? (system.matches ? 'dark' : 'light')) === 'dark' ? 'dark' : 'light';

export const theme = new Cell(wanted());

function apply(): void {
  document.documentElement.dataset.theme = wanted();
  theme.set(wanted());
}

apply();
system.addEventListener('change', apply);

export function toggleTheme(): void {
  localStorage.setItem('theme', theme.value === 'dark' ? 'light' : 'dark');
  apply();
}

/** A colour of the style sheet, for what is drawn on a canvas. */
export const colour = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

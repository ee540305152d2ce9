// The options of the package's functions. `checkSettings` checks the settings among them.

import type { FactorizeOptions } from '../factorize/factorize-documents.js';
import type { Settings } from '../settings/settings.js';
import type { Check } from './checks.js';
import { boolean, oneOf, optional } from './checks.js';
import { optionsOf } from './requests.js';

const shapes: Check<Settings['shapes']> = (value) => (value ?? undefined) as Settings['shapes'];

export const translateOptions = optionsOf<Pick<Settings, 'shapes'>>({ shapes });

export const factorizeOptions = optionsOf<FactorizeOptions>({
  shapes,
  undo: optional(boolean),
  format: optional(oneOf(['n-quads', 'n-triples', 'turtle', 'trig'])),
});

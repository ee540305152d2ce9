import { expect } from 'vitest';
import { EyrieError } from '../../engine/model/errors.js';
import { randomSource } from './engines.js';

const ROUNDS = Number(process.env.EYRIE_TEST_FUZZ ?? 1);
const AWKWARD = [
  ...'"\'\\,; \t\n\r=#{}[]():*~-+.0',
  '""',
  '\0',
  '\ufeff',
  '😀',
  'é',
  '1e999',
  '-0',
  '9'.repeat(25),
  'null',
  '__proto__',
  'constructor',
  '%',
];

/** Gives `read` damaged copies of the samples. It may answer, or refuse in words; any other failure is a fault. */
export async function fuzz(samples, count, read) {
  const random = randomSource(count);
  const outcomes = { answered: 0, refused: 0 };
  for (let round = 0; round < count * ROUNDS; round++) {
    let bytes = Buffer.from(random.pick(samples));
    for (let edits = 1 + random.below(3); edits > 0; edits--) {
      const at = random.below(bytes.length + 1);
      const piece = random.pick([
        () => Buffer.from(random.pick(AWKWARD)),
        () => Buffer.from(random.pick(AWKWARD).repeat(random.chance(0.1) ? 5000 : 3)),
        () => Buffer.of(random.below(256)),
        () => Buffer.from(random.pick(samples)).subarray(random.below(40)).subarray(0, random.below(40)),
        () => Buffer.alloc(0),
      ])();
      bytes = Buffer.concat([
        bytes.subarray(0, at),
        piece,
        bytes.subarray(random.chance(0.05) ? bytes.length : at + random.below(3)),
      ]);
    }
    try {
      outcomes[(await read(bytes)) === false ? 'refused' : 'answered']++;
    } catch (error) {
      if (!(error instanceof EyrieError) || /\[object |undefined/.test(error.message))
        throw new Error(`${error.stack} for ${JSON.stringify(bytes.toString().slice(0, 600))}`);
      outcomes.refused++;
    }
  }
  expect(Math.min(outcomes.answered, outcomes.refused), JSON.stringify(outcomes)).toBeGreaterThan(0);
}

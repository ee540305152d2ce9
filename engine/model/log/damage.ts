import { EyrieError } from '../errors.js';

/** A stored file that does not hold what was written to it. */
export interface Damage {
  readonly file: string;
  /** A sentence that names the file and the cause. */
  readonly message: string;
}

const ADVICE =
  'With Eyrie stopped, "eyrie check" lists all damage, and "eyrie check --salvage DIR" saves what is readable.';

/** Reports a damaged file, and tells the operator how to check and salvage the data. */
export class DamageError extends EyrieError {
  readonly damage: Damage;

  constructor(damage: Damage, options?: ErrorOptions) {
    super('DAMAGED_DATA', `${damage.message} ${ADVICE}`, options);
    this.damage = damage;
  }
}

/** Describes the damage in a file. */
export function damageIn(file: string, cause: string): Damage {
  return { file, message: `${file} is damaged: ${cause}.` };
}

/** Whether the error says that stored data is damaged. */
export function isDamage(error: unknown): error is EyrieError {
  return error instanceof EyrieError && error.code === 'DAMAGED_DATA';
}

/** For a message. The range excludes its end. */
export function nameCommits([first, end]: readonly [number, number]): string {
  return end - first === 1 ? `commit ${first}` : `commits ${first} to ${end - 1}`;
}

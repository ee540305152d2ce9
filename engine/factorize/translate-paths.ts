import { distinct, itemAt } from '../model/collections.js';
import type { EyrieError } from '../model/errors.js';
import { badInput } from '../model/errors.js';
import type { Term } from '../model/rdf/term.js';
import type { MoleculeLayout } from '../model/readings/molecules.js';
import { HAS_OBSERVATION } from '../model/readings/molecules.js';
import type { Path } from '../sparql/parse/tree.js';
import { matchesEmpty } from '../sparql/parse/walk.js';

const inverse = (path: Path): Path => ({ operator: '^', items: [path] });
const sequence = (...items: Path[]): Path => ({ operator: '/', items });
const either = (items: Path[]): Path => (items.length === 1 ? itemAt(items, 0) : { operator: '|', items });

interface Step {
  /** Undefined for any predicate that a negated set leaves. */
  readonly predicate: Term | undefined;
  readonly isInverse: boolean;
}

/** The predicates that a negated set lists for one direction. Undefined if it does not go that way. */
export function listed({ items }: Exclude<Path, string>, { isInverse }: Pick<Step, 'isInverse'>): Term[] | undefined {
  const flat = (item: Path): Path[] =>
    typeof item !== 'string' && item.operator === '|' ? item.items.flatMap(flat) : [item];
  const all = items.flatMap(flat);
  const found = all.flatMap((item) =>
    typeof item === 'string' ? (isInverse ? [] : item) : isInverse ? (item.items as Term[]) : [],
  );
  return found.length > 0 || (all.length === 0 && !isInverse) ? found : undefined;
}

function stepsOf(path: Path, { isInverse = false } = {}): Step[] {
  if (typeof path === 'string') return [{ predicate: path, isInverse }];
  if (path.operator !== '!')
    return path.items.flatMap((item) => stepsOf(item, { isInverse: isInverse !== (path.operator === '^') }));
  return [false, true]
    .filter((way) => listed(path, { isInverse: way }))
    .map((way) => ({ predicate: undefined, isInverse: way !== isInverse }));
}

function hasBareSequence(path: Path): boolean {
  if (typeof path === 'string') return false;
  return path.operator === '/' || (['|', '^'].includes(path.operator) && path.items.some(hasBareSequence));
}

/**
 * A path cannot test the nodes in its middle, so a step against a moved predicate can land on a molecule. There
 * the path goes on just as from each of the molecule's nodes, which reaches nothing new but repeats what it reaches.
 */
export class PathTranslator {
  readonly #layout: MoleculeLayout;

  constructor(layout: MoleculeLayout) {
    this.#layout = layout;
  }

  /** Whether a molecule could be one of its ends. */
  meetsMolecules(path: Path): boolean {
    const { moved, ofMeasurement } = this.#layout;
    const isShared = ({ predicate }: Step): boolean =>
      !predicate || moved.has(predicate) || ofMeasurement.has(predicate);
    return matchesEmpty(path) || stepsOf(path).some(isShared);
  }

  translate(path: Path): Path {
    // Some stores count the repeats of an alternative and some do not, so it cannot be written as a union either.
    if (hasBareSequence(path) && this.#entersMolecules(path))
      throw cannotTranslate(
        'An alternative of sequences that follows a type, sensor, property, value or unit backwards',
      );
    const links = stepsOf(path).filter(({ predicate }) => !predicate || this.#layout.ofMeasurement.has(predicate));
    const isSingleStep = typeof path === 'string' || path.operator === '!';
    // From a measurement molecule, the way back leads to other sensors' molecules too.
    if (!isSingleStep && this.#entersMolecules(path) && distinct(links.map(({ isInverse }) => isInverse)).length > 1)
      throw cannotTranslate(
        'A property path that follows the link to a result both ways, and a type, sensor, property, value or unit backwards,',
      );
    return this.#steps(path);
  }

  #entersMolecules(path: Path): boolean {
    return stepsOf(path).some(
      ({ predicate, isInverse }) => isInverse && (!predicate || this.#layout.moved.has(predicate)),
    );
  }

  #steps(path: Path): Path {
    if (typeof path === 'string') return either([path, ...this.#throughMolecules((predicate) => predicate === path)]);
    if (path.operator !== '!') return { ...path, items: path.items.map((item) => this.#steps(item)) };
    const ways = [false, true].flatMap((isInverse) => {
      const excluded = listed(path, { isInverse });
      if (!excluded) return [];
      const stated: Path = { operator: '!', items: [...excluded, HAS_OBSERVATION] };
      const forward = either([stated, ...this.#throughMolecules((predicate) => !excluded.includes(predicate))]);
      return isInverse ? inverse(forward) : forward;
    });
    return either(ways);
  }

  #throughMolecules(isWanted: (predicate: Term) => boolean): Path[] {
    const ending = (start: Path[], predicates: ReadonlySet<Term>): Path[] => {
      const wanted = [...predicates].filter(isWanted);
      return wanted.length > 0 ? [sequence(...start, either(wanted))] : [];
    };
    return [
      ...ending([inverse(HAS_OBSERVATION)], this.#layout.ofObservation),
      ...[...this.#layout.ofMeasurement].flatMap(([link, predicates]) =>
        ending([inverse(link), inverse(HAS_OBSERVATION), link], predicates),
      ),
    ];
  }
}

/** The error for a construct that has no exact translation. */
export function cannotTranslate(construct: string): EyrieError {
  return badInput(`${construct} cannot be translated exactly.`);
}

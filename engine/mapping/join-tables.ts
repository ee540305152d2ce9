import { combinations, detached, getOrCreate } from '../model/collections.js';
import { quote } from '../model/errors.js';
import type { StoredRecord } from '../model/log/records.js';
import { RecordKind } from '../model/log/records.js';
import type { Term } from '../model/rdf/term.js';
import { redactAddresses } from '../model/secrets.js';
import type { ReadState } from '../state/state.js';
import type { Link, SourceRow } from './mapping.js';
import { applies } from './mapping.js';

/** For each table and key, the subjects of the parent's rows that have the key. */
export const JOIN_ROWS = new RecordKind<readonly Term[]>('mapping-join');

function keysOf({ table, conditions }: Link, side: 'child' | 'parent', row: SourceRow): string[] {
  const fields = conditions.map((condition) => condition[side].values(row).map(String));
  return combinations(fields).map((key) => `${table} ${JSON.stringify(key)}`);
}

/** What the parents of joins have given, in earlier loads and in this one. */
export class JoinTables {
  readonly #state: ReadState;
  readonly #fresh = new Map<string, Term[]>();

  constructor(state: ReadState) {
    this.#state = state;
  }

  /** A key that the load has replaces the one that is stored. Other keys stay. */
  get records(): StoredRecord[] {
    return [...this.#fresh]
      .filter(([key, subjects]) => subjects.join(' ') !== this.#state.views.records.get(JOIN_ROWS, key)?.join(' '))
      .map(([key, subjects]) => JOIN_ROWS.put(key, detached(subjects)));
  }

  remember(link: Link, row: SourceRow): void {
    const subjects = applies(link.parent, row) ? link.parent.subject.terms(row) : [];
    for (const key of keysOf(link, 'parent', row)) {
      const known = getOrCreate(this.#fresh, key, () => []);
      known.push(...subjects.filter((subject) => !known.includes(subject)));
    }
  }

  objects(link: Link, row: SourceRow): readonly Term[] {
    const { parent, conditions } = link;
    if (conditions.length === 0) return applies(parent, row) ? parent.subject.terms(row) : [];
    return keysOf(link, 'child', row).flatMap((key) => {
      const subjects = this.#fresh.get(key) ?? this.#state.views.records.get(JOIN_ROWS, key);
      if (!subjects)
        row.warn(`No row of the source ${quote(redactAddresses(parent.source.name))} joins with this one.`);
      return subjects ?? [];
    });
  }
}

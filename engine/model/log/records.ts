import { getOrCreate } from '../collections.js';

/** A small JSON document that is stored beside the series, and changes in the same commits as the data. */
export interface StoredRecord {
  readonly kind: string;
  readonly key: string;
  /** In a change, null removes the record. */
  readonly value: unknown;
}

/** The records of one kind, with the type of their values. */
export class RecordKind<Value> {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }

  put(key: string | number, value: Value | null): StoredRecord {
    return { kind: this.name, key: String(key), value };
  }

  in(records: readonly StoredRecord[]): { key: string; value: Value | null }[] {
    return records.filter(({ kind }) => kind === this.name) as { key: string; value: Value | null }[];
  }
}

/** All records, in memory. */
export class Records {
  readonly #byKind = new Map<string, Map<string, unknown>>();
  /** The kinds whose map someone holds on to, so that it must be copied before it is changed. */
  readonly #frozen = new Set<string>();

  constructor(records: readonly StoredRecord[] = []) {
    this.apply(records);
  }

  get<Value>(kind: RecordKind<Value>, key: string | number): Value | undefined {
    return this.#byKind.get(kind.name)?.get(String(key)) as Value | undefined;
  }

  /** Gives the records of one kind as a snapshot, which later writes do not change. */
  of<Value>(kind: RecordKind<Value>): ReadonlyMap<string, Value> {
    this.#frozen.add(kind.name);
    return getOrCreate(this.#byKind, kind.name, () => new Map()) as Map<string, Value>;
  }

  all(): StoredRecord[] {
    return [...this.#byKind].flatMap(([kind, values]) => [...values].map(([key, value]) => ({ kind, key, value })));
  }

  apply(records: readonly StoredRecord[]): void {
    for (const { kind, key, value } of records) {
      if (this.#frozen.delete(kind)) this.#byKind.set(kind, new Map(this.#byKind.get(kind)));
      const values = getOrCreate(this.#byKind, kind, () => new Map());
      if (value === null) values.delete(key);
      else values.set(key, value);
    }
  }
}

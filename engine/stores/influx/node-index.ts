import { getOrCreate, hashOf, itemAt } from '../../model/collections.js';
import type { Term } from '../../model/rdf/term.js';
import type { ReadingBatch } from '../../model/readings/reading-batch.js';
import { NODE_COLUMNS } from '../../model/readings/reading-batch.js';
import type { NodeNames } from '../ports/reading-store.js';

const hashIn = (field: number, node: Term): number => hashOf(node) ^ field;

function grown<Column extends Int32Array | Float64Array>(column: Column, larger: Column): Column {
  larger.set(column);
  return larger;
}

/**
 * Leads from a node's name to where its reading may be, because InfluxDB indexes no field. It holds hashes in typed
 * arrays, about 24 bytes a name, and forgets nothing: the caller fetches the readings and checks them.
 */
export class NodeIndex {
  #size = 0;
  /** For each slot, and then for each entry, one more than the number of the next entry in the chain. */
  #heads = new Int32Array(1024);
  #next = new Int32Array(1024);
  #hashes = new Int32Array(1024);
  #series = new Int32Array(1024);
  #times = new Float64Array(1024);

  include(batch: ReadingBatch): void {
    for (const [field, name] of NODE_COLUMNS.entries()) {
      batch.texts[name]?.forEach((node, row) => {
        if (node !== null)
          this.#add(hashIn(field, node), batch.numbers.series?.[row] ?? 0, batch.numbers.time?.[row] ?? 0);
      });
    }
  }

  /** The times to look at, by series. */
  find(names: NodeNames): Map<number, number[]> {
    const times = new Map<number, number[]>();
    for (const [field, name] of NODE_COLUMNS.entries()) {
      for (const hash of (names[name] ?? []).map((node) => hashIn(field, node))) {
        for (let link = this.#heads[hash & (this.#heads.length - 1)]; link; link = this.#next[link - 1]) {
          if (this.#hashes[link - 1] === hash)
            getOrCreate(times, itemAt(this.#series, link - 1), () => []).push(itemAt(this.#times, link - 1));
        }
      }
    }
    return times;
  }

  #add(hash: number, series: number, time: number): void {
    if (this.#size === this.#hashes.length) this.#grow(2 * this.#size);
    this.#hashes[this.#size] = hash;
    this.#series[this.#size] = series;
    this.#times[this.#size] = time;
    this.#link(this.#size++);
  }

  #link(entry: number): void {
    const slot = itemAt(this.#hashes, entry) & (this.#heads.length - 1);
    this.#next[entry] = itemAt(this.#heads, slot);
    this.#heads[slot] = entry + 1;
  }

  #grow(length: number): void {
    this.#hashes = grown(this.#hashes, new Int32Array(length));
    this.#series = grown(this.#series, new Int32Array(length));
    this.#times = grown(this.#times, new Float64Array(length));
    this.#heads = new Int32Array(length);
    this.#next = new Int32Array(length);
    for (let entry = 0; entry < this.#size; entry++) this.#link(entry);
  }
}

import { createRequire } from 'node:module';
import type * as oxigraph from 'oxigraph';
import { itemAt } from '../../model/collections.js';

const MEMORY_SECTION = 5;
const FIRST_SECTION_OFFSET = 8;
const PAGES_IN_MEBIBYTE = 16;
const MAX_PAGES = 65_536;
const HAS_MAXIMUM = 1;

function readLeb128(bytes: Uint8Array, start: number): { value: number; end: number } {
  let value = 0;
  let index = start;
  do value += (itemAt(bytes, index) & 0x7f) * 2 ** (7 * (index - start));
  while (itemAt(bytes, index++) & 0x80);
  return { value, end: index };
}

const leb128 = (value: number): number[] => (value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...leb128(value >>> 7)]);

/** Gives the one memory of a WebAssembly module a maximum. */
function withMaximum(bytes: Uint8Array, pages: number): Uint8Array {
  for (let offset = FIRST_SECTION_OFFSET; ; ) {
    const { value: size, end: start } = readLeb128(bytes, offset + 1);
    if (bytes[offset] === MEMORY_SECTION) {
      const initial = readLeb128(bytes, start + 2).value;
      const section = [1, HAS_MAXIMUM, ...leb128(initial), ...leb128(Math.max(initial, pages))];
      return Buffer.concat([
        bytes.subarray(0, offset),
        Uint8Array.of(MEMORY_SECTION, section.length, ...section),
        bytes.subarray(start + size),
      ]);
    }
    offset = start + size;
  }
}

/** Loads Oxigraph for this thread. It has no setting for its memory, so its module is bounded as it is compiled. */
export function loadOxigraph(megabytes: number): typeof oxigraph {
  const { WebAssembly: wasm } = globalThis as unknown as {
    WebAssembly: { Module: new (bytes: Uint8Array) => unknown };
  };
  const { Module } = wasm;
  const pages = Math.min(MAX_PAGES, Math.ceil(megabytes * PAGES_IN_MEBIBYTE));
  wasm.Module = new Proxy(Module, { construct: (_, [bytes]) => new Module(withMaximum(bytes, pages)) as object });
  try {
    return createRequire(import.meta.url)('oxigraph');
  } finally {
    wasm.Module = Module;
  }
}

import type { Quad, Term } from '../../model/rdf/term.js';
import type { Evaluation, FoldedTriples } from '../ports/evaluator.js';

/** What an evaluator's thread is told. It answers `evaluate`, `serialise` and `compute`, in order, and nothing else. */
export type Command =
  | { readonly kind: 'change'; readonly add: readonly Quad[]; readonly remove: readonly Quad[] }
  | { readonly kind: 'unfold'; readonly triples: FoldedTriples }
  | { readonly kind: 'evaluate'; readonly evaluation: Evaluation }
  /** Adds to the quads that the next `serialise` writes. */
  | { readonly kind: 'collect'; readonly quads: readonly Quad[] }
  | { readonly kind: 'serialise'; readonly mediaType: string }
  | {
      readonly kind: 'compute';
      readonly name: Term;
      readonly terms: readonly Term[];
      readonly rows: readonly (readonly number[])[];
    }
  | { readonly kind: 'forget' | 'clear' };

export type Reply = { readonly text: string } | { readonly refusal: string };

/** A long text crosses to the main thread as bytes, which are moved and not copied. */
export type SentReply = Reply | { readonly bytes: ArrayBuffer; readonly encoding: 'latin1' | 'utf16le' };

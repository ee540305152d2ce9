import { getOrCreate, groupBy } from '../model/collections.js';
import { at, quote } from '../model/errors.js';
import { checkedText, publicId } from '../model/rdf/ids.js';
import type { ReadingSelection } from '../model/readings/selection.js';
import type { Series } from '../model/readings/series.js';
import type { Conversion } from '../model/units/conversion.js';
import { conversionBetween, convert, inverseOf } from '../model/units/conversion.js';
import type { ReadState } from '../state/state.js';
import type { Maybe } from './filters.js';

/** The `unit` of a request, which numbers are converted to. */
export class UnitRequest {
  readonly unit: string;
  readonly #conversions = new Map<string | null, Conversion>();

  private constructor(unit: string) {
    this.unit = unit;
  }

  static of(unit: Maybe<string>): UnitRequest | undefined {
    return unit == null ? undefined : new UnitRequest(checkedText(unit));
  }

  /** Gives the conversion from a series' unit, or refuses a series that cannot be converted. */
  from({ unit, property }: Series): Conversion {
    return getOrCreate(this.#conversions, unit, () =>
      at(`unit: the property ${quote(publicId('property', property))}`, () => conversionBetween(unit, this.unit)),
    );
  }

  /** Divides a selection by stored unit if it has bounds on values, because those must be converted to each unit. */
  split(state: ReadState, selection: ReadingSelection): ReadingSelection[] {
    const { value } = selection;
    if (!value) return [selection];
    const numeric = selection.series.map((id) => state.views.series.get(id)).filter(({ kind }) => kind === 'number');
    return [...groupBy(numeric, (series) => this.from(series))].map(([conversion, series]) => ({
      ...selection,
      series: series.map(({ id }) => id),
      value: Object.fromEntries(
        Object.entries(value).map(([name, bound]) => [name, convert(bound, inverseOf(conversion))]),
      ),
    }));
  }
}

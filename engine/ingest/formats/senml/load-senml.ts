import { text as readText } from 'node:stream/consumers';
import { badInput } from '../../../model/errors.js';
import { readPoint } from '../../../model/geo/geometry.js';
import { forEachPaced, groupByPaced, pauseAndCheckHeap } from '../../../model/pacing/paced-lists.js';
import { isPauseDue } from '../../../model/pacing/pacing.js';
import type { Value } from '../../../model/readings/reading.js';
import { kindOfValue } from '../../../model/readings/reading.js';
import { parseEpoch } from '../../../model/time/epoch.js';
import type { Instant } from '../../../model/time/time.js';
import { EARLIEST_TIME } from '../../../model/time/time.js';
import { decodeText } from '../../input/decode-text.js';
import type { Format, LoadContext } from '../../input/load-options.js';
import { arrivalOf, encodingOf, optionFor, rejectRow } from '../../input/load-options.js';
import type { OpenInput } from '../../input/open-input.js';
import { openInput, readWhole } from '../../input/open-input.js';
import type { ReadingSink, RowReading } from '../../write/reading-sink.js';
import type { SenmlRecord } from './senml.js';
import { BaseFields, decodeCborPack, decodeJsonPack } from './senml.js';

const RELATIVE_BELOW = 2 ** 28;
/** What a record measures if its name says only which device it is from. Any other unit is its own property's name. */
const PROPERTIES_BY_UNIT = {
  Cel: 'temperature',
  '%RH': 'humidity',
  '%EL': 'battery',
  V: 'voltage',
  A: 'current',
  W: 'power',
  Pa: 'pressure',
  lx: 'illuminance',
};

/** A record whose name has been split into its station and what it measures. */
interface NamedRecord extends Omit<SenmlRecord, 'baseName' | 'name'> {
  readonly item: number;
  readonly station: string;
  /** The part of its name that says what is measured. */
  readonly measured: string;
}

/** The base name is the device. A name in one piece is cut before its last part, if that is a word and no address. */
function splitName({ baseName, name }: SenmlRecord, station: string | undefined): [station: string, measured: string] {
  const base = baseName.replace(/(?<=.)[:/._-]$/, '');
  const whole = name || base;
  if (whole === '' && station === undefined) throw badInput('The record has no name.');
  if (baseName && name) return [station ?? base, name.replace(/^[:/._-](?=.)/, '')];
  const [, device, word = ''] = ((name || base === baseName) && /^(.+)[:/]([A-Za-z][^:/]*)$/.exec(whole)) || [];
  if (device && !/^[\da-f-]+$/i.test(word) && !/\d{4}/.test(word) && !/^(?:urn(?::dev:\w+)?|https?:\/)$/.test(device))
    return [station ?? device, word];
  return station === undefined ? [whole, ''] : [station, name];
}

async function readPack(load: LoadContext, input: OpenInput, format: Format): Promise<unknown[]> {
  const bytes = await readWhole(input, load.limits);
  const text = async (): Promise<string> =>
    readText(decodeText(await openInput([bytes]), { encoding: encodingOf(load.options) }));
  const pack = format === 'senml-cbor' ? await decodeCborPack(bytes) : await decodeJsonPack(await text(), load.limits);
  if (!Array.isArray(pack)) throw badInput('A SenML pack must be a list of records.');
  return pack;
}

function instantOf(load: LoadContext, seconds: number): Instant {
  const isRelative = seconds < RELATIVE_BELOW;
  // A double holds today's seconds to about a microsecond.
  const { time = Number.NaN, nanos = 0 } = parseEpoch(seconds.toFixed(isRelative ? 3 : 6), 's') ?? {};
  const instant = isRelative ? { time: arrivalOf(load).time + time, nanos: arrivalOf(load).nanos } : { time, nanos };
  if (instant.time >= EARLIEST_TIME) return instant;
  throw badInput(`The time ${seconds} is out of range. SenML counts seconds since 1970.`);
}

/** Loads a SenML pack. A bad record is rejected alone, unless later ones depend on its base fields. */
export async function loadSenml(load: LoadContext, input: OpenInput, format: Format, sink: ReadingSink): Promise<void> {
  const { options } = load;
  const { resolver } = sink;
  const baseFields = new BaseFields();
  const records: NamedRecord[] = [];
  await forEachPaced(await readPack(load, input, format), (raw, index) => {
    load.item = index + 1;
    try {
      const record = baseFields.resolve(raw);
      if (!record) return;
      const namesNoDevice = /^[^:/]*$/.test(record.name) && !record.baseName;
      const [station, measured] = splitName(
        record,
        options.station ?? (namesNoDevice ? load.defaultStation : undefined),
      );
      const { unit, time, value, sum } = record;
      records.push({ item: index + 1, station, measured, unit, time, value, sum });
    } catch (error) {
      rejectRow(load, error);
    }
  });
  const byMoment = await groupByPaced(
    records.filter(({ unit }) => unit === 'lat' || unit === 'lon'),
    ({ station, time, unit }) => `${unit} ${time} ${station}`,
  );
  const firstUnits = new Map<string, string | undefined>();
  const hasSeveralUnits = new Set<string>();
  await forEachPaced(records, ({ station, measured, unit }) => {
    const key = `${measured} ${station}`;
    if (!firstUnits.has(key)) firstUnits.set(key, unit);
    else if (firstUnits.get(key) !== unit) hasSeveralUnits.add(key);
  });
  const add = ({ station: id, measured, unit, time, value, sum }: NamedRecord): void => {
    const [lat, lon] = ['lat', 'lon'].map((wanted) => byMoment.get(`${wanted} ${time} ${id}`)?.at(-1)?.value);
    const position = typeof lat === 'number' && typeof lon === 'number' ? readPoint({ lat, lon }) : undefined;
    const byUnit = unit === undefined ? 'value' : (optionFor(PROPERTIES_BY_UNIT, unit) ?? unit);
    const isSeveral = hasSeveralUnits.has(`${measured} ${id}`);
    let own = measured || (options.property ?? byUnit);
    if (isSeveral) own = measured === '' ? byUnit : `${measured}.${byUnit}`;
    const station = resolver.station(id);
    const instant = instantOf(load, time);
    const reading = (name: string, amount: Value | undefined, itsUnit: string | undefined): RowReading[] => {
      const property = optionFor(options.rename, name) ?? name;
      if (amount === undefined || property === '' || options.columns?.includes(property) === false) return [];
      const measure = resolver.measure(property, options.sensor, itsUnit ?? optionFor(options.units, property));
      return [
        {
          target: resolver.target(station, measure, kindOfValue(amount), position !== undefined),
          instant,
          value: amount,
        },
      ];
    };
    // A sum is the value's integral over time.
    sink.addRow(station, [...reading(own, value, unit), ...reading(`${own}.sum`, sum, unit && `${unit}.s`)], position);
  };
  for (const record of records) {
    load.item = record.item;
    try {
      add(record);
    } catch (error) {
      rejectRow(load, error);
    }
    if (sink.isFull) await sink.flushIfFull();
    if (isPauseDue()) await pauseAndCheckHeap();
  }
}

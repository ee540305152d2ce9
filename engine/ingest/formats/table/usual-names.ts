/** The usual names of each column, best first, in lower case and without punctuation. */
export const USUAL_NAMES = {
  station: [
    'stationid',
    'stationcode',
    'stationsid',
    'station',
    'siteid',
    'sitecode',
    'site',
    'deviceid',
    'device',
    'platformid',
    'platform',
    'nodeid',
    'node',
    'locationid',
  ],
  location: ['location'],
  id: ['id', 'code'],
  sensor: ['sensorid', 'sensor'],
  name: ['stationname', 'stationsname', 'sitename', 'devicename', 'locationname', 'name', 'label'],
  dateTime: [
    'timestamp',
    'datetime',
    'timestamputc',
    'datetimeutc',
    'resulttime',
    'observationtime',
    'observedat',
    'measuredat',
    'recordedat',
    'ts',
    'epoch',
    'unixtime',
    'zeitstempel',
    'messdatum',
  ],
  date: ['dateutc', 'date', 'datum', 'fecha', 'day'],
  time: ['timeutc', 'time', 'uhrzeit', 'heure', 'hora'],
  year: ['year', 'yyyy', 'yr'],
  month: ['month', 'mo'],
  hour: ['hour', 'hh'],
  minute: ['minute'],
  second: ['second'],
  lat: ['latitude', 'lat', 'geobreite', 'geogrbreite'],
  lon: ['longitude', 'lon', 'long', 'lng', 'geolaenge', 'geogrlaenge'],
  elevation: ['elevation', 'elevationm', 'elev', 'elevm', 'altitude', 'altitudem', 'alt', 'stationshoehe'],
  geometry: ['wkt', 'geometry', 'geom'],
  property: [
    'property',
    'observedproperty',
    'parameter',
    'variable',
    'metric',
    'field',
    'measurement',
    'quantity',
    'element',
    'attribute',
    'attr',
  ],
  value: ['value', 'result', 'reading'],
  valueType: ['valuetype'],
  unit: ['unit', 'units', 'uom'],
} as const;

export type UsualRole = keyof typeof USUAL_NAMES;

const ALL_NAMES = new Set<string>(Object.values(USUAL_NAMES).flat());
/** No usual name is so long, whatever its punctuation. */
const MAX_USUAL_LENGTH = 1000;
const BRACKETS = /\s*(?:\(([^()]*)\)|\[(.*)\])$/;

/** What a name has in brackets at its end: a unit, or a time's zone. */
export function bracketOf(name: string): string | undefined {
  const [, round, square] = (name.length < 200 && BRACKETS.exec(name)) || [];
  return (round ?? square)?.trim();
}

/** The form in which a name is looked up. Of a nested `gps.lat`, only the coordinate counts. */
export function plainName(name: string): string {
  if (name.length > MAX_USUAL_LENGTH) return '';
  const bare = bracketOf(name) === undefined ? name : name.replace(BRACKETS, '');
  return bare
    .toLowerCase()
    .replace(/^(?:location|position|pos|gps|geo|coords?|coordinates)\.(?=l[aon]|alt|ele)/, '')
    .replace(/[^\p{L}\p{N}]/gu, '');
}

export const isUsualName = (name: string): boolean => ALL_NAMES.has(plainName(name));

const TIME_NAMES = new Set<string>([...USUAL_NAMES.dateTime, ...USUAL_NAMES.date, ...USUAL_NAMES.time]);

export const isTimeName = (name: string): boolean => TIME_NAMES.has(plainName(name));

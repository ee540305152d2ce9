/** A relation holds if the DE-9IM matrix fits one of its patterns. Some depend on the two dimensions. */
type Relation = (first: number, second: number) => readonly string[];

const always =
  (...patterns: string[]): Relation =>
  () =>
    patterns;
/** RCC8 relates regions, and nothing else. */
const ofRegions =
  (pattern: string): Relation =>
  (first, second) =>
    first === 2 && second === 2 ? [pattern] : [];
const TOUCHING = always('FT*******', 'F**T*****', 'F***T****');

/** GeoSPARQL's relations, by the name that they have both as functions and as properties. */
export const RELATIONS: ReadonlyMap<string, Relation> = new Map(
  Object.entries({
    sfEquals: always('T*F**FFF*'),
    sfDisjoint: always('FF*FF****'),
    sfIntersects: always('T********', '*T*******', '***T*****', '****T****'),
    sfTouches: TOUCHING,
    sfWithin: always('T*F**F***'),
    sfContains: always('T*****FF*'),
    sfOverlaps: (first, second) => (first !== second ? [] : [first === 1 ? '1*T***T**' : 'T*T***T**']),
    sfCrosses: (first, second) => {
      if (first < second) return ['T*T******'];
      if (first > second) return ['T*****T**'];
      return first === 1 ? ['0********'] : [];
    },
    ehEquals: always('T*F**FFF*'),
    ehDisjoint: always('FF*FF****'),
    ehMeet: TOUCHING,
    ehOverlap: always('T*T***T**'),
    ehCovers: always('T*TFT*FF*'),
    ehCoveredBy: always('TFF*TFT**'),
    ehInside: always('TFF*FFT**'),
    ehContains: always('T*TFF*FF*'),
    rcc8eq: ofRegions('TFFFTFFFT'),
    rcc8dc: ofRegions('FFTFFTTTT'),
    rcc8ec: ofRegions('FFTFTTTTT'),
    rcc8po: ofRegions('TTTTTTTTT'),
    rcc8tppi: ofRegions('TTTFTTFFT'),
    rcc8tpp: ofRegions('TFFTTFTTT'),
    rcc8ntpp: ofRegions('TFFTFFTTT'),
    rcc8ntppi: ofRegions('TTTFFTFFT'),
  } satisfies Record<string, Relation>),
);

/** The relations that hold between geometries far apart, which an index cannot narrow. */
export const DISTANT_RELATIONS: readonly string[] = ['sfDisjoint', 'ehDisjoint', 'rcc8dc'];

/** Whether a DE-9IM matrix, which has F, 0, 1 or 2 in each of its nine cells, fits the pattern. */
export function fitsPattern(matrix: string, pattern: string): boolean {
  return [...pattern.toUpperCase()].every(
    (wanted, index) => wanted === '*' || wanted === matrix[index] || (wanted === 'T' && matrix[index] !== 'F'),
  );
}

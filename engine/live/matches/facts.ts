import { distinct, getOrCreate } from '../../model/collections.js';
import { isPauseDue } from '../../model/pacing/pacing.js';
import { QuadIndex } from '../../model/rdf/quad-index.js';
import type { Term } from '../../model/rdf/term.js';
import { DEFAULT_GRAPH, distinctQuads, isLiteral } from '../../model/rdf/term.js';
import { wgs84 } from '../../model/rdf/vocabulary.js';
import { unfold } from '../../model/readings/shape.js';
import type { Node } from '../../sparql/parse/tree.js';
import { isVariable } from '../../sparql/parse/tree.js';
import { readingsWithNodes } from '../../state/readings-with-nodes.js';
import type { ReadState } from '../../state/state.js';
import { Descriptions, SENSOR_LINKS } from '../../state/views/descriptions.js';
import type { Views } from '../../state/views/views.js';
import { collect } from '../../stores/ports/graph-store.js';
import type { Delta, Moves } from './delta.js';
import type { LivePattern } from './live-pattern.js';
import type { PlaceOrTextTest } from './place-and-text-tests.js';
import type { Seeds } from './seeds.js';
import type { Timeline } from './timeline.js';

/** What the graph said of places and names at each moment of a timeline. */
export class Facts {
  readonly #state: ReadState;
  readonly #timeline: Timeline;
  /** What the directory does not hold: the positions of readings, and stated relations. */
  readonly #further = new QuadIndex([]);
  readonly #outcomes = new Map<PlaceOrTextTest, Map<string, boolean>>();

  /** The timeline follows the tests' predicates. It must have caught up before each call that is not awaited. */
  constructor(state: ReadState, timeline: Timeline) {
    this.#state = state;
    this.#timeline = timeline;
  }

  async learn({ stated, predicates }: PlaceOrTextTest, terms: readonly Term[]): Promise<void> {
    const { series, directory, plainPredicates } = this.#state.views;
    const resources = distinct(terms).filter((term) => !isLiteral(term));
    const name =
      predicates.includes(wgs84.lat) && series.positioned().size > 0
        ? resources.filter((term) => directory.descriptions.from(term).length === 0)
        : [];
    const positions = (await readingsWithNodes(series, this.#state.readings, { name })).flatMap((reading) => {
      const own = series.get(reading.series);
      return unfold(
        own.shape.templates.filter(([, predicate]) => predicates.includes(predicate)),
        own,
        reading,
      );
    });
    const relations =
      stated && plainPredicates.has(stated)
        ? await collect(this.#state.graph.match({ subjects: resources, predicates: [stated] }))
        : [];
    for (const quad of [...positions, ...relations]) if (!this.#further.has(quad)) this.#further.add(quad);
  }

  holds(test: PlaceOrTextTest, terms: readonly Term[], sequence: number): boolean {
    return getOrCreate(
      getOrCreate(this.#outcomes, test, () => new Map()),
      JSON.stringify([sequence, ...terms]),
      () => {
        const { descriptions } = this.#state.views.directory;
        const facts = new Descriptions(descriptions.predicates);
        const describe = (node: Term): void => {
          if (facts.from(node).length > 0) return;
          for (const quad of distinctQuads(
            [descriptions, this.#timeline, this.#further].flatMap((index) => index.from(node)),
          )) {
            if (
              quad[3] === DEFAULT_GRAPH &&
              test.predicates.includes(quad[1]) &&
              this.#timeline.holdsAt(quad, sequence)
            )
              facts.add(quad);
          }
        };
        terms.forEach(describe);
        terms.flatMap((term) => facts.placesOf(term)).forEach(describe);
        return test.holds(terms, facts);
      },
    );
  }

  /** Every resource that the test may hold for, at any of the moments. */
  candidates(test: PlaceOrTextTest): Term[] {
    const { descriptions } = this.#state.views.directory;
    const described = [...descriptions.allSubjects()].filter((node) =>
      descriptions.from(node).some(([, predicate]) => test.predicates.includes(predicate)),
    );
    return distinct([
      ...described,
      ...this.#timeline.all().flatMap(([subject, predicate]) => (test.predicates.includes(predicate) ? subject : [])),
    ]);
  }

  /** The resources whose own place or name a commit changed, and those that have one of them as their place. */
  changedBy({ taken, plain, folded }: Moves, { withReadings }: { withReadings: boolean }): Term[] {
    const { descriptions } = this.#state.views.directory;
    const changed = new Set([...taken, ...plain, ...(withReadings ? folded : [])].map(([subject]) => subject));
    if (changed.size === 0) return [];
    const pastLinks = this.#timeline
      .all()
      .filter(([, predicate, place]) => descriptions.predicates.placeLinks.includes(predicate) && changed.has(place));
    return distinct([
      ...changed,
      ...[...changed].flatMap((place) => descriptions.ownersOf(place)),
      ...pastLinks.map(([owner]) => owner),
    ]);
  }
}

/** Whether a reading's own position can matter to a variable, other than when the reading is first matched. */
function mayBeObservation(
  { triples }: LivePattern,
  variable: Node,
  delta: Delta,
  { roles, directory }: Views,
): boolean {
  const things = [...SENSOR_LINKS, ...roles.sensors, ...directory.descriptions.predicates.placeLinks];
  if (triples.some(({ predicate, object }) => object === variable && things.includes(predicate))) return false;
  return delta.restates || !triples.some(({ subject, predicate }) => subject === variable && roles.all.has(predicate));
}

/** Suspects the solutions whose tests a commit may have made true, by moving, redrawing or renaming something. */
export async function sowTests(
  views: Views,
  timeline: Timeline,
  facts: Facts,
  delta: Delta,
  pattern: LivePattern,
  seeds: Seeds,
): Promise<void> {
  const { sequence } = delta;
  for (const test of pattern.tests) {
    const variables = distinct(test.nodes.filter(isVariable)).filter((variable) =>
      pattern.variables.includes(variable),
    );
    const moves = await delta.moves((predicate) => test.predicates.includes(predicate));
    await timeline.catchUp();
    const withReadings = variables.some((variable) => mayBeObservation(pattern, variable, delta, views));
    const changed = facts.changedBy(moves, { withReadings });
    const isAboutAll = test.nodes.some((node) => changed.includes(node));
    const [only] = variables;
    if (only === undefined && isAboutAll) seeds.suspect(pattern, [], { sequence, order: 0, row: [] });
    let terms = isAboutAll ? distinct([...facts.candidates(test), ...changed]) : changed;
    if (only !== undefined && variables.length === 1 && terms.length > 0) {
      await facts.learn(test, [...terms, ...test.nodes.filter((node) => !isVariable(node))]);
      await timeline.catchUp();
      const holds = (term: Term, moment: number): boolean =>
        facts.holds(
          test,
          test.nodes.map((node) => (node === only ? term : node)),
          moment,
        );
      const turnedTrue: Term[] = [];
      for (const term of terms) {
        if (isPauseDue()) await timeline.pauseAndCatchUp();
        if (holds(term, sequence) && !holds(term, sequence - 1)) turnedTrue.push(term);
      }
      terms = turnedTrue;
    }
    for (const variable of variables)
      for (const term of terms) seeds.suspect(pattern, [variable], { sequence, order: 0, row: [term] });
  }
}

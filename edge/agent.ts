import { hostname } from 'node:os';
import { quadChecker } from '../engine/ingest/formats/rdf/check-quad.js';
import { decodeText } from '../engine/ingest/input/decode-text.js';
import { detectFormat } from '../engine/ingest/input/detect-format.js';
import type { LoadOptions } from '../engine/ingest/input/load-options.js';
import { isRdf } from '../engine/ingest/input/load-options.js';
import type { LoadInput } from '../engine/ingest/input/open-input.js';
import { openInput } from '../engine/ingest/input/open-input.js';
import type { Problem } from '../engine/ingest/input/report.js';
import { readMessage } from '../engine/ingest/read-message.js';
import { badInput, messageOf } from '../engine/model/errors.js';
import { DEFAULT_LIMITS } from '../engine/model/limits.js';
import { DEFAULT_GRAPH } from '../engine/model/rdf/term.js';
import { ArrivalClock } from '../engine/model/time/arrival-clock.js';
import type { CoapMessage, CoapRequest } from './coap/endpoint.js';
import { hostQueries } from './hosted-query.js';
import type { LinkOptions } from './link.js';
import { Link, NOT_FOUND } from './link.js';
import { KeptReadings } from './linq/kept-readings.js';
import { TupleStore } from './linq/tuple-store.js';
import type { UplinkOptions } from './uplink.js';
import { Uplink } from './uplink.js';
import { MAX_ID_BYTES, markOf } from './wire/messages.js';

export interface AgentOptions extends LinkOptions, Pick<UplinkOptions, 'parent' | 'heartbeatMilliseconds' | 'onState'> {
  /** Default the machine's name and the port. */
  readonly id?: string | undefined;
  /** How many observations it keeps. */
  readonly keep: number;
  /** Its RDF documents. */
  readonly documents: Iterable<{ readonly name: string; readonly base?: string; readonly input: LoadInput }>;
}

const MAX_PROBLEM_LENGTH = 300;

async function loadDocument(
  store: TupleStore,
  key: string,
  { name, base, input }: { name: string; base?: string; input: LoadInput },
): Promise<void> {
  const position = { line: 1 };
  const check = quadChecker();
  try {
    const opened = await openInput(typeof input === 'string' || input instanceof Uint8Array ? [input] : input);
    const found = detectFormat({ name }, opened.head);
    const format = opened.head.length === 0 ? 'turtle' : found;
    // The other two would need Oxigraph.
    if (!isRdf(format) || format === 'rdf-xml' || format === 'json-ld')
      throw badInput('An agent reads Turtle, N-Triples, TriG and N-Quads. Observations go to its standard input.');
    const { rdfQuads } = await import('../engine/ingest/formats/rdf/rdf-quads.js');
    for await (const placed of rdfQuads(decodeText(opened), { format, base, key }, position)) {
      for (const { quad, line } of placed) {
        position.line = line;
        if (quad?.[3] !== DEFAULT_GRAPH) throw badInput('A device holds plain triples, in the default graph.');
        store.add(check(quad));
      }
    }
  } catch (error) {
    throw badInput(`${name}:${position.line}: ${messageOf(error)}`);
  }
}

/** A device: it holds triples, answers its parent's queries, and passes them on to its children. */
export class Agent {
  readonly id: string;
  readonly link: Link;
  /** Resolves once the base station knows of it. */
  readonly joined: Promise<void>;
  readonly #readings: KeptReadings;
  readonly #close: () => void;
  readonly #clock = new ArrivalClock();

  private constructor(id: string, link: Link, store: TupleStore, options: AgentOptions) {
    const uplink = new Uplink(link, { ...options, id });
    const endQueries = hostQueries({ link, store, subtree: uplink.subtree, mark: markOf(id) });
    this.id = id;
    this.link = link;
    this.joined = uplink.joined;
    this.#readings = new KeptReadings(store, options.keep);
    this.#close = () => {
      uplink.close();
      endQueries();
    };
    link.onOther = (request) => this.#serve(request);
  }

  static async start(options: AgentOptions): Promise<Agent> {
    const link = await Link.open(options);
    const store = new TupleStore();
    try {
      const id = options.id ?? `${hostname()}:${link.endpoint.address.split(':').at(-1)}`;
      if (id === '' || Buffer.byteLength(id) > MAX_ID_BYTES)
        throw badInput(`An id has from 1 to ${MAX_ID_BYTES} bytes.`);
      let count = 0;
      for (const document of options.documents) {
        await loadDocument(store, `${id} ${count}`, document);
        count++;
      }
      return new Agent(id, link, store, options);
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  /** Takes a message as the server takes one from MQTT. Its station is this device, unless it names one. */
  async receive(name: string, payload: Uint8Array, options: LoadOptions = {}): Promise<Problem[]> {
    const reader = { name, options, limits: DEFAULT_LIMITS, now: this.#clock.next(), defaultStation: this.id };
    const { rejected, problems } = await readMessage(reader, payload, this.#readings);
    return rejected > 0 ? [...problems] : [];
  }

  close(): Promise<void> {
    this.#close();
    return this.link.close();
  }

  async #serve({ code, path: [first, property, ...rest], query, payload }: CoapRequest): Promise<CoapMessage> {
    const answer = (status: string, text = ''): CoapMessage => ({
      code: status,
      payload: Buffer.from(text.slice(0, MAX_PROBLEM_LENGTH)),
    });
    const { traffic, dropped } = this.link.endpoint;
    if (code === '0.01' && first === 'status')
      return answer(
        '2.05',
        JSON.stringify({ id: this.id, dropped, bytesSent: traffic.sent, bytesReceived: traffic.received }),
      );
    if (first !== 'readings' || rest.length > 0)
      return answer(NOT_FOUND, 'Post observations to /readings, or a value to /readings/PROPERTY.');
    if (code !== '0.02' && code !== '0.03') return answer('4.05');
    const { station, sensor, unit, ...unknown } = Object.fromEntries(query.map((pair) => pair.split(/=(.*)/s)));
    if (Object.keys(unknown).length > 0 || (unit && !property))
      return answer('4.00', 'The parameters are station, sensor, and with a property its unit.');
    const [problem] = await this.receive('message', payload, {
      station,
      sensor,
      property,
      units: property && unit ? { [property]: unit } : {},
    });
    return problem ? answer('4.00', problem.message) : answer('2.04');
  }
}

import { setTimeout } from 'node:timers/promises';
import type { IPublishPacket } from 'mqtt-packet';
import type { Logger } from 'pino';
import type { Engine } from '../../engine/engine.js';
import type { LoadOptions } from '../../engine/ingest/input/load-options.js';
import type { Message } from '../../engine/ingest/messages.js';
import { distinct, groupBy } from '../../engine/model/collections.js';
import { badInput } from '../../engine/model/errors.js';
import { ArrivalClock } from '../../engine/model/time/arrival-clock.js';
import { backOff } from '../../workers/definitions/job.js';
import type { ProtocolVersion } from './broker-connection.js';
import { BrokerConnection, WINDOW } from './broker-connection.js';
import { DEFAULT_TOPICS, TopicRoute } from './topics.js';

export interface MqttSettings {
  readonly url: string;
  readonly topics?: readonly string[] | undefined;
  /** The broker keeps the session under it. Default one that follows from the store. */
  readonly clientId?: string | undefined;
}

interface Arrival {
  readonly packet: IPublishPacket;
  readonly message: Message;
  readonly connection: BrokerConnection;
}

const MAX_PAUSE_MILLISECONDS = 5000;
const MAX_WAITING_BYTES = 64 * 1024 * 1024;

function readBrokerUrl(text: string): URL {
  const url = URL.canParse(text)
    ? new URL(text.replace(/^tcp:/, 'mqtt:').replace(/^(?:ssl|tls):/, 'mqtts:'))
    : undefined;
  if (url?.hostname && ['mqtt:', 'mqtts:'].includes(url.protocol)) return url;
  throw badInput('--mqtt takes an address such as mqtt://user:password@127.0.0.1:1883, or mqtts:// for TLS.');
}

/** Stores what a broker delivers, and acknowledges it once it is durable. What arrives meanwhile shares the next commit. */
export class MqttSubscriber {
  /** Resolves when the first attempt has ended in a subscription, or has failed. */
  readonly started: Promise<void>;
  /** Why there is no subscription. Null while there is one. */
  error: string | null = 'it is not yet connected';
  readonly address: string;
  readonly #engine: Engine;
  readonly #log: Logger;
  readonly #routes: readonly TopicRoute[];
  readonly #closing = new AbortController();
  #connection: BrokerConnection | undefined;
  #waiting: Arrival[] = [];
  #waitingBytes = 0;
  #storing: Promise<void> | undefined;
  readonly #clock = new ArrivalClock();

  constructor(engine: Engine, log: Logger, { url: text, topics, clientId }: MqttSettings) {
    const url = readBrokerUrl(text);
    this.address = `${url.protocol}//${url.host}`;
    this.#engine = engine;
    this.#log = log;
    this.#routes = (topics?.length ? topics : DEFAULT_TOPICS).map((topic) => new TopicRoute(topic));
    this.started = new Promise(
      (resolve) =>
        void this.#stayConnected(url, clientId ?? `eyrie${engine.id.replace(/\W/g, '').slice(0, 18)}`, resolve),
    );
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#storing;
    this.#connection?.close();
    await this.#connection?.ended;
  }

  #pause(failures: number): Promise<void> {
    return setTimeout(Math.min(backOff(failures) / 4, MAX_PAUSE_MILLISECONDS), undefined, {
      signal: this.#closing.signal,
    }).catch(() => {});
  }

  async #stayConnected(url: URL, clientId: string, started: () => void): Promise<void> {
    const filters = distinct(this.#routes.map(({ filter }) => filter));
    let failures: number = 0;
    let version: ProtocolVersion = 5;
    const onSubscribed = (): void => {
      failures = 0;
      this.error = null;
      started();
    };
    while (!this.#closing.signal.aborted) {
      const connection: BrokerConnection = new BrokerConnection({
        url,
        clientId,
        filters,
        version,
        onSubscribed,
        onMessage: (packet) => this.#take(packet, connection),
      });
      this.#connection = connection;
      const { cause, wantsOlder } = await connection.ended;
      // The broker sends these again.
      this.#waiting = this.#waiting.filter(({ packet }) => packet.qos === 0);
      version = wantsOlder && version === 5 ? 4 : 5;
      if (version === 4 || this.#closing.signal.aborted) continue;
      if (cause !== this.error)
        this.#log.warn(
          { address: this.address },
          `No messages come from the MQTT broker: ${cause}. It is tried again.`,
        );
      this.error = cause;
      started();
      failures++;
      await this.#pause(failures);
    }
  }

  #take(packet: IPublishPacket, connection: BrokerConnection): void {
    if (this.#closing.signal.aborted) return;
    const { topic, payload, retain } = packet;
    const arrival = retain ? null : this.#clock.next();
    const options = this.#routes.reduce<LoadOptions | undefined>(
      (found, route) => found ?? route.optionsFor(topic),
      undefined,
    );
    this.#waiting.push({
      packet,
      connection,
      message: { origin: topic, payload: Buffer.from(payload), options, arrival },
    });
    this.#waitingBytes += payload.length;
    if (this.#waiting.length > WINDOW || this.#waitingBytes > MAX_WAITING_BYTES) connection.pause();
    this.#storing ??= this.#store();
  }

  async #store(): Promise<void> {
    // The rest of what the socket has read joins the batch.
    await setTimeout();
    while (this.#waiting.length > 0) {
      const batch = this.#waiting.splice(0);
      this.#waitingBytes = 0;
      this.#connection?.resume();
      if (!(await this.#storeBatch(batch.map(({ message }) => message)))) break;
      for (const [connection, own] of groupBy(batch, (arrival) => arrival.connection))
        connection.acknowledge(own.map(({ packet }) => packet));
    }
    this.#storing = undefined;
  }

  /** Tries until it succeeds, or the server stops. */
  async #storeBatch(messages: readonly Message[]): Promise<boolean> {
    for (let failures = 1; ; failures++) {
      try {
        const bad = await this.#engine.receive(messages);
        if (bad > 0)
          this.#log.warn({ count: bad }, 'MQTT messages were rejected. The GraphQL field rejectedMessages has them.');
        return true;
      } catch (err) {
        if (failures === 1) this.#log.error({ err }, 'MQTT messages cannot be stored yet');
        if (this.#closing.signal.aborted) return false;
        await this.#pause(failures);
      }
    }
  }
}

// One connection to a broker, on the packet codec of MQTT.js. Its client is not used: it takes no next message until
// the last is acknowledged, which would mean one sync of the disk for each.

import { connect as connectTcp, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { generate, type IConnackPacket, type IPublishPacket, type Packet, parser } from 'mqtt-packet';
import { credentialsOf } from '../../engine/model/credentials.js';
import { messageOf, quote } from '../../engine/model/errors.js';

export type ProtocolVersion = 4 | 5;

export interface ConnectionOptions {
  readonly url: URL;
  readonly clientId: string;
  readonly filters: readonly string[];
  readonly version: ProtocolVersion;
  onSubscribed(): void;
  onMessage(packet: IPublishPacket): void;
}

const KEEP_ALIVE_SECONDS = 30;
const NEVER_EXPIRES = 0xffffffff;
/** How many messages a broker may send before the first is acknowledged. */
export const WINDOW = 5000;
const SEND_RETAINED_IF_NEW = 1;
const FIRST_FAILURE_CODE = 0x80;
const REFUSALS = new Map([
  ...[1, 0x84].map((code) => [code, 'it does not speak this version of MQTT'] as const),
  ...[2, 0x85].map((code) => [code, 'it does not take the client id'] as const),
  ...[4, 5, 0x86, 0x87].map((code) => [code, 'the user name or the password is wrong'] as const),
  [0x8e, 'another client has taken the same client id'],
]);

/** Connects and subscribes once, and hands on each message. It does not reconnect. */
export class BrokerConnection {
  /** Resolves to why it ended, and to whether an older version of the protocol may do better. */
  readonly ended: Promise<{ cause: string; wantsOlder: boolean }>;
  readonly #options: ConnectionOptions;
  readonly #socket: Socket;
  #cause = 'the broker closed the connection';
  #isAnswered = false;
  #heardAt = Date.now();

  constructor(options: ConnectionOptions) {
    const { url, clientId, version } = options;
    const isSecure = url.protocol === 'mqtts:';
    const address = { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port) || (isSecure ? 8883 : 1883) };
    const socket = isSecure
      ? connectTls({
          ...address,
          ...(/[a-z]/i.test(address.host) && !address.host.includes(':') && { servername: address.host }),
        })
      : connectTcp(address);
    this.#options = options;
    this.#socket = socket.setNoDelay();
    const packets = parser({ protocolVersion: version });
    packets
      .on('packet', (packet) => this.#receive(packet))
      .on('error', (error) => this.#fail(`its answer is not MQTT (${messageOf(error)})`));
    socket
      .on('data', (bytes) => packets.parse(bytes))
      .on('error', (error) => this.#fail(messageOf(error) || 'it cannot be reached'));
    const pinging = setInterval(() => this.#ping(), (KEEP_ALIVE_SECONDS * 1000) / 2);
    this.ended = new Promise((resolve) => {
      socket.on('close', () => {
        clearInterval(pinging);
        resolve({
          cause: this.#cause,
          wantsOlder:
            !this.#isAnswered && socket.bytesWritten > 0 && !/ECONNREFUSED|ENOTFOUND|reached|silent/.test(this.#cause),
        });
      });
    });
    const { username, password } = credentialsOf(url);
    this.#send({
      cmd: 'connect',
      protocolVersion: version,
      clientId,
      clean: false,
      keepalive: KEEP_ALIVE_SECONDS,
      ...(username && { username, password: Buffer.from(password) }),
      ...(version === 5 && { properties: { sessionExpiryInterval: NEVER_EXPIRES, receiveMaximum: WINDOW } }),
    } as Packet);
  }

  acknowledge(packets: readonly IPublishPacket[]): void {
    this.#socket.cork();
    for (const { qos, messageId } of packets) if (qos === 1) this.#send({ cmd: 'puback', messageId });
    this.#socket.uncork();
  }

  /** Holds the broker back. Messages that need no acknowledgement have no window that would do so. */
  pause(): void {
    this.#heardAt = Date.now();
    this.#socket.pause();
  }

  resume(): void {
    this.#heardAt = Date.now();
    this.#socket.resume();
  }

  close(): void {
    this.#send({ cmd: 'disconnect' });
    this.#socket.end();
    setTimeout(() => this.#socket.destroy(), 1000).unref();
  }

  #send(packet: Packet): void {
    if (this.#socket.writable) this.#socket.write(generate(packet, { protocolVersion: this.#options.version }));
  }

  #fail(cause: string): void {
    this.#cause = cause;
    this.#socket.destroy();
  }

  #ping(): void {
    if (Date.now() - this.#heardAt > KEEP_ALIVE_SECONDS * 1500 && !this.#socket.isPaused())
      this.#fail('the broker is silent');
    this.#send({ cmd: 'pingreq' });
  }

  #receive(packet: Packet): void {
    const { filters, onMessage, onSubscribed } = this.#options;
    this.#heardAt = Date.now();
    if (packet.cmd === 'publish') onMessage(packet);
    else if (packet.cmd === 'connack') this.#subscribe(packet);
    else if (packet.cmd === 'disconnect')
      this.#fail(REFUSALS.get(packet.reasonCode ?? 0) ?? `it disconnected with code ${packet.reasonCode}`);
    else if (packet.cmd === 'suback') {
      const refused = filters.find((_, index) => Number(packet.granted[index]) >= FIRST_FAILURE_CODE);
      if (refused === undefined) onSubscribed();
      else this.#fail(`it refuses the topic ${quote(refused)}`);
    }
  }

  #subscribe({ reasonCode, returnCode }: IConnackPacket): void {
    const code = reasonCode ?? returnCode ?? 0;
    this.#isAnswered = code !== 1 && code !== 0x84;
    if (code !== 0) this.#fail(REFUSALS.get(code) ?? `it refuses the connection with code ${code}`);
    else
      this.#send({
        cmd: 'subscribe',
        messageId: 1,
        subscriptions: this.#options.filters.map((topic) => ({ topic, qos: 1, rh: SEND_RETAINED_IF_NEW })),
      });
  }
}

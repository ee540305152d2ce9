import { setTimeout } from 'node:timers/promises';
import {
  type Job as BullJob,
  type JobsOptions,
  type JobType,
  Queue,
  UnrecoverableError,
  WaitingError,
  Worker,
} from 'bullmq';
import { messageOf } from '../../engine/model/errors.js';
import { RedisConnection } from '../../engine/stores/redis/redis-connection.js';
import type {
  JobDefinition,
  JobEvents,
  JobRunner,
  JobState,
  JobStatus,
  StoredJob,
  UploadStore,
} from '../definitions/job.js';
import { backOff, JOB_STATES, keptCount, mayPass } from '../definitions/job.js';
import { RedisUploads } from './redis-uploads.js';

const PREFIX = 'eyrie:jobs';
const TYPES: Readonly<Record<JobState, JobType>> = {
  WAITING: 'waiting',
  RUNNING: 'active',
  RETRYING: 'delayed',
  DONE: 'completed',
  FAILED: 'failed',
};
/** A dead worker's job is taken over after the lock has run out and a check has seen that. Repeating it is harmless. */
const STALLS = { lockDuration: 10_000, stalledInterval: 2000, maxStalledCount: 10 };
const CLOSE_MILLISECONDS = 10_000;

function optionsOf(definition: JobDefinition): JobsOptions {
  return {
    attempts: definition.attempts,
    backoff: { type: 'custom' },
    removeOnComplete: keptCount(definition, 'DONE') ?? false,
    removeOnFail: keptCount(definition, 'FAILED') ?? false,
  };
}

function toStored(job: BullJob, state: JobState): StoredJob {
  return {
    id: job.id ?? '',
    kind: job.queueName,
    data: job.data,
    // The next run of a recurring job is delayed too.
    state: state === 'RETRYING' && job.attemptsStarted === 0 ? 'WAITING' : state,
    status: typeof job.progress === 'object' ? job.progress : {},
    attempts: job.attemptsStarted,
    error: job.failedReason || null,
    createdAt: job.timestamp,
    finishedAt: job.finishedOn ?? null,
  };
}

/** Keeps jobs in Redis, in a queue for each kind, for the workers of any process. */
export class BullMqRunner implements JobRunner {
  readonly uploads: UploadStore;
  readonly #address: string;
  readonly #redis: RedisConnection;
  readonly #queues = new Map<string, { queue: Queue; definition: JobDefinition }>();
  readonly #workers: Worker[] = [];
  readonly #stopping = new AbortController();
  #patient: RedisConnection | undefined;

  private constructor(address: string, redis: RedisConnection) {
    this.#address = address;
    this.#redis = redis;
    this.uploads = new RedisUploads(redis);
  }

  static async open(address: string): Promise<BullMqRunner> {
    return new BullMqRunner(address, await RedisConnection.open(address));
  }

  async define(definitions: readonly JobDefinition[]): Promise<void> {
    for (const definition of definitions) {
      // Whoever uses the queue while Redis is away gets the error.
      const queue = new Queue(definition.kind, { connection: this.#redis.client, prefix: PREFIX }).on(
        'error',
        () => {},
      );
      this.#queues.set(definition.kind, { queue, definition });
    }
    await this.#redis.run(() => Promise.all([...this.#queues.values()].map(({ queue }) => queue.waitUntilReady())));
  }

  async add(kind: string, id: string, data: unknown): Promise<void> {
    await this.#in(kind, (queue, definition) => queue.add(kind, data, { ...optionsOf(definition), jobId: id }));
  }

  async find(id: string): Promise<StoredJob | undefined> {
    const inQueue = async (queue: Queue): Promise<StoredJob | undefined> => {
      // The state first, so that a job that is done has its report.
      const type = await queue.getJobState(id);
      const state = JOB_STATES.find((known) => TYPES[known] === type);
      const job = state && (await queue.getJob(id));
      return job && toStored(job, state);
    };
    return (await Promise.all([...this.#queues.keys()].map((kind) => this.#in(kind, inQueue)))).find((job) => job);
  }

  async list(kind: string, states: readonly JobState[]): Promise<StoredJob[]> {
    const inState = async (state: JobState): Promise<StoredJob[]> =>
      (await this.#in(kind, (queue) => queue.getJobs([TYPES[state]])))
        .filter(Boolean)
        .map((job) => toStored(job, state));
    // A job that moves on between two questions is found twice.
    return [...new Map((await Promise.all(states.map(inState))).flat().map((job) => [job.id, job])).values()];
  }

  async retry({ kind, id }: StoredJob): Promise<void> {
    await this.#in(kind, async (queue) => (await queue.getJob(id))?.retry('failed', { resetAttemptsMade: true }));
  }

  async remove({ kind, id }: StoredJob): Promise<void> {
    await this.#in(kind, (queue) => queue.remove(id));
  }

  async work(events: JobEvents): Promise<void> {
    // A worker waits for Redis to come back, where a request fails at once.
    this.#patient = await RedisConnection.open(this.#address, 'patient');
    for (const [kind, { definition }] of this.#queues) {
      const { concurrency, everyMilliseconds: every } = definition;
      await this.#in(kind, async (queue) => {
        await queue.setGlobalConcurrency(concurrency);
        if (every) await queue.upsertJobScheduler(kind, { every }, { name: kind, opts: optionsOf(definition) });
      });
      const settings = { backoffStrategy: backOff };
      const options = {
        connection: this.#patient.client,
        prefix: PREFIX,
        concurrency,
        settings,
        runRetryDelay: 1000,
        ...STALLS,
      };
      const worker = new Worker(kind, (job, token) => this.#run(definition, job, token, events), options);
      worker.on('completed', ({ id = '' }) => events.done(id));
      worker.on('error', (error) => {
        if (this.#redis.client.status === 'ready') events.failed(kind, error);
      });
      this.#workers.push(worker);
    }
  }

  async close(): Promise<void> {
    this.#stopping.abort();
    const isAway = this.#redis.client.status !== 'ready';
    const closed = Promise.all(this.#workers.map((worker) => worker.close(isAway)));
    await Promise.race([closed, setTimeout(isAway ? 0 : CLOSE_MILLISECONDS, undefined, { ref: false })]);
    for (const connection of [this.#patient, this.#redis]) await connection?.close();
  }

  #in<T>(kind: string, use: (queue: Queue, definition: JobDefinition) => Promise<T>): Promise<T> {
    const { queue, definition } = this.#queues.get(kind) as { queue: Queue; definition: JobDefinition };
    return this.#redis.run(() => use(queue, definition));
  }

  async #run(definition: JobDefinition, job: BullJob, token: string | undefined, events: JobEvents): Promise<void> {
    const { signal } = this.#stopping;
    const report = (status: JobStatus): Promise<void> =>
      this.#in(definition.kind, (queue) => queue.updateJobProgress(job.id ?? '', status));
    try {
      await definition.run({ id: job.id ?? '', data: job.data as never, signal, report });
    } catch (error) {
      if (signal.aborted) {
        await job.moveToWait(token);
        throw new WaitingError();
      }
      events.failed(definition.kind, error);
      throw mayPass(error) ? error : new UnrecoverableError(messageOf(error));
    }
  }
}

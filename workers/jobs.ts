import { randomUUID } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { Engine } from '../engine/engine.js';
import type { LoadOptions } from '../engine/ingest/input/load-options.js';
import type { LoadReport } from '../engine/ingest/input/report.js';
import { itemAt } from '../engine/model/collections.js';
import { badInput, EyrieError, quote } from '../engine/model/errors.js';
import { MEBIBYTE } from '../engine/model/limits.js';
import type { Maybe } from '../engine/query/filters.js';
import type { CheckedSettings } from '../engine/settings/settings.js';
import { alertJobs } from './definitions/alerts.js';
import type { Upload } from './definitions/ingest.js';
import { INGEST, ingestJob } from './definitions/ingest.js';
import type { JobEvents, JobRunner, JobState, StoredJob } from './definitions/job.js';
import { JOB_STATES, OPEN_STATES } from './definitions/job.js';
import { pollJob } from './definitions/poll.js';
import { shownError, shownReport } from './definitions/shown-job.js';
import { upkeepJobs } from './definitions/upkeep.js';

/** A job as users see it. */
export interface Job {
  readonly id: string;
  readonly kind: string;
  readonly state: JobState;
  readonly progress: number | null;
  readonly report: LoadReport | null;
  readonly attempts: number;
  readonly error: string | null;
  readonly createdAt: string;
  readonly finishedAt: string | null;
}

export interface JobsRequest {
  readonly kind?: Maybe<string>;
  readonly state?: Maybe<JobState>;
  readonly first?: Maybe<number>;
}

function jobView({ id, kind, state, status, attempts, error, createdAt, finishedAt }: StoredJob): Job {
  const waitingFor = state === 'RUNNING' ? status.waitingFor : undefined;
  const cause = waitingFor ?? (state === 'DONE' ? null : error);
  const isFinished = state === 'DONE' || state === 'FAILED';
  return {
    id,
    kind,
    attempts,
    state: waitingFor ? 'RETRYING' : state,
    progress: state === 'DONE' ? 1 : (status.progress ?? null),
    report: isFinished && status.report ? shownReport(status.report) : null,
    error: cause && shownError(kind, cause),
    createdAt: new Date(createdAt).toISOString(),
    finishedAt: finishedAt === null ? null : new Date(finishedAt).toISOString(),
  };
}

/** The job definitions on one of the runners: what the server and the workers do with jobs. */
export class Jobs {
  readonly #runner: JobRunner;
  readonly #limits: CheckedSettings['uploads'];
  readonly #kinds: readonly string[];
  /** Uploads that this process is still receiving. */
  #arriving = 0;

  private constructor(runner: JobRunner, limits: CheckedSettings['uploads'], kinds: readonly string[]) {
    this.#runner = runner;
    this.#limits = limits;
    this.#kinds = kinds;
  }

  /** Takes the runner over, and closes it if it fails. */
  static async open(engine: Engine, runner: JobRunner, { uploads }: CheckedSettings): Promise<Jobs> {
    const definitions = [
      ingestJob(engine, runner.uploads, uploads.concurrency),
      ...alertJobs(engine, runner),
      pollJob(engine),
      ...upkeepJobs(engine, runner),
    ];
    await runner.define(definitions).catch((error: unknown) => runner.close().then(() => Promise.reject(error)));
    return new Jobs(
      runner,
      uploads,
      definitions.map(({ kind }) => kind),
    );
  }

  /** Resolves once the upload is durable. */
  async queueUpload(body: AsyncIterable<Uint8Array>, options: LoadOptions): Promise<Job> {
    const { uploads } = this.#runner;
    const { waiting, megabytes } = this.#limits;
    const id = randomUUID();
    const ahead = this.#arriving++;
    try {
      if (ahead + (await this.#runner.list(INGEST, OPEN_STATES)).length >= waiting) {
        throw new EyrieError('QUEUE_FULL', `${waiting} uploads are waiting already (the setting "uploads.waiting").`);
      }
      const queued = (await uploads.list()).reduce((sum, { bytes }) => sum + bytes, 0);
      const limit = `${megabytes} MiB (the setting "uploads.megabytes")`;
      let bytes = 0;
      let checksum = 0;
      async function* counted(): AsyncIterable<Uint8Array> {
        for await (const chunk of body) {
          bytes += chunk.length;
          checksum = crc32(chunk, checksum);
          if (queued + bytes <= megabytes * MEBIBYTE) yield chunk;
          else if (queued === 0) throw new EyrieError('LIMIT_EXCEEDED', `A queued upload can have at most ${limit}.`);
          else
            throw new EyrieError(
              'QUEUE_FULL',
              `The uploads that are waiting, or have failed, would be more than ${limit}.`,
            );
        }
      }
      await uploads
        .write(id, counted())
        .catch((error: unknown) => uploads.remove(id).finally(() => Promise.reject(error)));
      await this.#runner.add(INGEST, id, { options, bytes, checksum } satisfies Upload);
    } finally {
      this.#arriving--;
    }
    const stored = {
      id,
      kind: INGEST,
      data: null,
      status: {},
      attempts: 0,
      error: null,
      createdAt: Date.now(),
      finishedAt: null,
    };
    return jobView({ ...stored, state: 'WAITING' });
  }

  async job(id: string): Promise<Job | null> {
    const job = await this.#runner.find(id);
    return job ? jobView(job) : null;
  }

  /** The newest first. */
  async jobs({ kind, state, first }: JobsRequest): Promise<Job[]> {
    if (kind != null && !this.#kinds.includes(kind))
      throw badInput(`kind: ${quote(kind)} is not one of ${this.#kinds.join(', ')}.`);
    if (first != null && first < 0) throw badInput(`first: ${first} is not a whole number from 0 up.`);
    const states = !state ? JOB_STATES : OPEN_STATES.includes(state) ? OPEN_STATES : [state];
    const found = await Promise.all((kind == null ? this.#kinds : [kind]).map((one) => this.#runner.list(one, states)));
    return found
      .flat()
      .sort((a, b) => b.createdAt - a.createdAt)
      .map(jobView)
      .filter((job) => !state || job.state === state)
      .slice(0, first ?? 100);
  }

  /** How many jobs of each kind are in each state but done. */
  async depths(): Promise<{ kind: string; state: JobState; count: number }[]> {
    const states = [...OPEN_STATES, 'FAILED' as const];
    const found = await Promise.all(this.#kinds.map((kind) => this.#runner.list(kind, states)));
    return this.#kinds.flatMap((kind, index) =>
      states.map((state) => ({ kind, state, count: itemAt(found, index).filter((job) => job.state === state).length })),
    );
  }

  async retry(id: string): Promise<Job> {
    const job = await this.#failed(id);
    if (!job) throw badInput(`There is no job ${quote(id)}.`);
    await this.#runner.retry(job);
    return jobView({ ...job, state: 'WAITING', finishedAt: null });
  }

  /** Resolves to whether there was such a job. */
  async discard(id: string): Promise<boolean> {
    const job = await this.#failed(id);
    if (!job) return false;
    await this.#runner.remove(job);
    await this.#runner.uploads.remove(job.id);
    return true;
  }

  work(onFailure: JobEvents['failed']): Promise<void> {
    // An upload that stays behind is swept later.
    return this.#runner.work({ failed: onFailure, done: (id) => void this.#runner.uploads.remove(id).catch(() => {}) });
  }

  close(): Promise<void> {
    return this.#runner.close();
  }

  async #failed(id: string): Promise<StoredJob | undefined> {
    const job = await this.#runner.find(id);
    if (job && job.state !== 'FAILED')
      throw new EyrieError('CONFLICT', `The job ${quote(id)} has not failed. It is ${job.state}.`);
    return job;
  }
}

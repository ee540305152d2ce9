import type { LoadReport } from '../../engine/ingest/input/report.js';
import { EyrieError } from '../../engine/model/errors.js';

export type JobState = 'WAITING' | 'RUNNING' | 'RETRYING' | 'DONE' | 'FAILED';

/** What a job tells of itself while it runs. It is kept when the job fails. */
export interface JobStatus {
  /** From 0 to 1. */
  readonly progress?: number;
  readonly report?: LoadReport;
  /** Why it cannot go on for now. */
  readonly waitingFor?: string;
}

/** A job as its runner keeps it. */
export interface StoredJob {
  readonly id: string;
  readonly kind: string;
  readonly data: unknown;
  readonly state: JobState;
  readonly status: JobStatus;
  /** How often it has been started. */
  readonly attempts: number;
  readonly error: string | null;
  readonly createdAt: number;
  readonly finishedAt: number | null;
}

/** One attempt at a job. */
export interface Attempt<Data = unknown> {
  readonly id: string;
  readonly data: Data;
  /** Fires when the worker is told to stop. A job that then rejects goes back to the front of its queue. */
  readonly signal: AbortSignal;
  report(status: JobStatus): Promise<void>;
}

/** A kind of work. Each has its own queue, and every run must be harmless to repeat. */
export interface JobDefinition<Data = never> {
  readonly kind: string;
  /** How many run at once, over all workers. */
  readonly concurrency: number;
  /** How often it is tried while its failure may pass. */
  readonly attempts: number;
  /** Makes it recur by itself. */
  readonly everyMilliseconds?: number;
  run(attempt: Attempt<Data>): Promise<void>;
}

/** The bodies of queued uploads, by job. */
export interface UploadStore {
  /** Resolves once all of it would survive a crash. */
  write(id: string, chunks: AsyncIterable<Uint8Array>): Promise<void>;
  read(id: string): AsyncIterable<Uint8Array>;
  /** The error for a body that is not as it was written, which names where it is stored. */
  damaged(id: string, cause: string): EyrieError;
  remove(id: string): Promise<void>;
  list(): Promise<{ id: string; bytes: number; changedAt: number }[]>;
}

/** Keeps jobs, and hands them to workers. */
export interface JobRunner {
  readonly uploads: UploadStore;
  /** Comes before any other call. */
  define(definitions: readonly JobDefinition[]): Promise<void>;
  /** Resolves once the job would survive a crash. While a job with the id is kept, another is ignored. */
  add(kind: string, id: string, data: unknown): Promise<void>;
  find(id: string): Promise<StoredJob | undefined>;
  list(kind: string, states: readonly JobState[]): Promise<StoredJob[]>;
  /** These two take a job that has failed. */
  retry(job: StoredJob): Promise<void>;
  remove(job: StoredJob): Promise<void>;
  /** Starts to run jobs in this process. */
  work(events: JobEvents): Promise<void>;
  close(): Promise<void>;
}

export interface JobEvents {
  done(id: string): void;
  failed(kind: string, error: unknown): void;
}

export const OPEN_STATES: readonly JobState[] = ['WAITING', 'RUNNING', 'RETRYING'];
export const JOB_STATES: readonly JobState[] = [...OPEN_STATES, 'DONE', 'FAILED'];

/** How many finished jobs of a kind are kept. One that was asked for, and has failed, stays until it is discarded. */
export function keptCount({ everyMilliseconds }: JobDefinition, state: 'DONE' | 'FAILED'): number | undefined {
  if (everyMilliseconds) return state === 'DONE' ? 1 : 20;
  return state === 'DONE' ? 1000 : undefined;
}

/** A refusal is final, unless a store or a receiver was only away. Any other fault may be the machine's, and pass. */
export function mayPass(error: unknown): boolean {
  return !(error instanceof EyrieError) || error.code === 'UNAVAILABLE';
}

/** Doubles from a second up to ten minutes. */
export function backOff(failures: number): number {
  return Math.min(1000 * 2 ** (failures - 1), 600_000);
}

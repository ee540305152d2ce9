import { randomUUID } from 'node:crypto';
import { mkdir, rm } from 'node:fs/promises';
import { messageOf } from '../../engine/model/errors.js';
import { Mutex } from '../../engine/model/mutex.js';
import { PRIVATE_FOLDER_MODE } from '../../engine/stores/files/durable-files.js';
import type { JobDefinition, JobEvents, JobRunner, JobState, StoredJob, UploadStore } from '../definitions/job.js';
import { backOff, keptCount, mayPass, OPEN_STATES } from '../definitions/job.js';
import { FolderUploads } from './folder-uploads.js';
import { type JobEntry, jobPath, listJobFiles, readJobFile, writeJobFile } from './job-files.js';

/** Start-up is busy enough, so the first run of a recurring job waits this long at most. */
const FIRST_RUN_MILLISECONDS = 3000;

/** Runs jobs in this process, and keeps each as a file in the data folder. */
export class EmbeddedRunner implements JobRunner {
  readonly uploads: UploadStore;
  readonly #folder: string;
  readonly #jobs = new Map<string, JobEntry>();
  readonly #running = new Set<Promise<void>>();
  readonly #stopping = new AbortController();
  readonly #saving = new Mutex();
  readonly #timers = new Set<NodeJS.Timeout>();
  #definitions: readonly JobDefinition[] = [];
  #events: JobEvents | undefined;
  #nextOrder = 0;

  /** The caller holds the data folder that `folder` is in. */
  constructor(folder: string) {
    this.#folder = folder;
    this.uploads = new FolderUploads(folder);
  }

  async define(definitions: readonly JobDefinition[]): Promise<void> {
    this.#definitions = definitions;
    await mkdir(this.#folder, { recursive: true, mode: PRIVATE_FOLDER_MODE });
    const entries: JobEntry[] = [];
    for (const file of await listJobFiles(this.#folder)) entries.push(await readJobFile(file));
    for (const entry of entries.sort((a, b) => a.place - b.place)) this.#jobs.set(entry.id, entry);
    this.#nextOrder = (entries.at(-1)?.place ?? 0) + 1;
  }

  async add(kind: string, id: string, data: unknown): Promise<void> {
    await this.#saving.runExclusive(async () => {
      if (this.#jobs.has(id)) return;
      const order = this.#nextOrder++;
      const times = { createdAt: Date.now(), finishedAt: null, notBefore: 0 };
      await this.#save({
        id,
        kind,
        data,
        state: 'WAITING',
        status: {},
        attempts: 0,
        failures: 0,
        error: null,
        place: order,
        ...times,
      });
    });
    this.#dispatch();
  }

  async find(id: string): Promise<StoredJob | undefined> {
    return this.#jobs.get(id);
  }

  async list(kind: string, states: readonly JobState[]): Promise<StoredJob[]> {
    return this.#inStates(kind, states);
  }

  async retry({ id }: StoredJob): Promise<void> {
    await this.#change(id, { state: 'WAITING', failures: 0, finishedAt: null, notBefore: 0 });
    this.#dispatch();
  }

  async remove({ id }: StoredJob): Promise<void> {
    this.#jobs.delete(id);
    await rm(jobPath(this.#folder, id), { force: true });
  }

  async work(events: JobEvents): Promise<void> {
    this.#events = events;
    for (const { kind, everyMilliseconds } of this.#definitions) {
      if (!everyMilliseconds) continue;
      const recur = (): void => {
        this.#later(everyMilliseconds, recur);
        if (this.#inStates(kind, OPEN_STATES).length === 0) void this.add(kind, randomUUID(), null);
      };
      this.#later(Math.min(everyMilliseconds, FIRST_RUN_MILLISECONDS), recur);
    }
    for (const { notBefore, state } of this.#jobs.values()) if (state === 'RETRYING') this.#dispatchAt(notBefore);
    this.#dispatch();
  }

  async close(): Promise<void> {
    this.#stopping.abort();
    for (const timer of this.#timers) clearTimeout(timer);
    await Promise.all(this.#running);
  }

  #inStates(kind: string, states: readonly JobState[]): JobEntry[] {
    return [...this.#jobs.values()].filter((job) => job.kind === kind && states.includes(job.state));
  }

  /** A recurring job is not written down, because the next one does its work. */
  async #save(entry: JobEntry): Promise<void> {
    const recurs = this.#definitions.some(({ kind, everyMilliseconds }) => kind === entry.kind && everyMilliseconds);
    if (!recurs) await writeJobFile(this.#folder, entry);
    this.#jobs.set(entry.id, entry);
  }

  #change(id: string, fields: Partial<JobEntry>): Promise<void> {
    return this.#saving.runExclusive(async () => {
      const entry = this.#jobs.get(id);
      if (entry) await this.#save({ ...entry, ...fields });
    });
  }

  #later(milliseconds: number, action: () => void): void {
    if (this.#stopping.signal.aborted) return;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      action();
    }, milliseconds);
    this.#timers.add(timer);
  }

  #dispatchAt(time: number): void {
    this.#later(time - Date.now() + 1, () => (Date.now() < time ? this.#dispatchAt(time) : this.#dispatch()));
  }

  #dispatch(): void {
    const events = this.#events;
    if (!events || this.#stopping.signal.aborted) return;
    for (const definition of this.#definitions) {
      const free = definition.concurrency - this.#inStates(definition.kind, ['RUNNING']).length;
      const due = this.#inStates(definition.kind, ['WAITING', 'RETRYING']).filter(
        ({ notBefore }) => notBefore <= Date.now(),
      );
      for (const entry of due.slice(0, free)) {
        const run: Promise<void> = this.#run(definition, entry, events)
          // Its file still says that it waits, so the next start runs it again.
          .catch((error: unknown) => events.failed(entry.kind, error))
          .finally(() => {
            this.#running.delete(run);
            this.#dispatch();
          });
        this.#running.add(run);
      }
    }
  }

  async #run(definition: JobDefinition, entry: JobEntry, events: JobEvents): Promise<void> {
    const { id, kind } = entry;
    const { signal } = this.#stopping;
    const note = (fields: Partial<JobEntry>): void =>
      void this.#jobs.set(id, { ...(this.#jobs.get(id) ?? entry), ...fields });
    note({ state: 'RUNNING', attempts: entry.attempts + 1 });
    let outcome: Partial<JobEntry> = { state: 'DONE' };
    try {
      await definition.run({ id, data: entry.data as never, signal, report: async (status) => note({ status }) });
    } catch (error) {
      if (signal.aborted) return;
      events.failed(kind, error);
      const failures = entry.failures + 1;
      const isFinal = !mayPass(error) || failures >= definition.attempts;
      outcome = {
        state: isFinal ? 'FAILED' : 'RETRYING',
        failures,
        error: messageOf(error),
        notBefore: Date.now() + backOff(failures),
      };
    }
    const { state, notBefore = 0 } = outcome;
    const fields = { ...outcome, finishedAt: state === 'RETRYING' ? null : Date.now() };
    await this.#change(id, fields).finally(() => note(fields));
    if (state === 'DONE') events.done(id);
    if (state !== 'DONE' && state !== 'FAILED') return this.#dispatchAt(notBefore);
    const kept = keptCount(definition, state);
    if (kept === undefined) return;
    for (const old of this.#inStates(kind, [state]).slice(0, -kept)) await this.remove(old);
  }
}

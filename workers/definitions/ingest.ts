import { setTimeout } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import type { Engine } from '../../engine/engine.js';
import type { LoadOptions } from '../../engine/ingest/input/load-options.js';
import { LoadError } from '../../engine/ingest/input/report.js';
import { EyrieError } from '../../engine/model/errors.js';
import type { Attempt, JobDefinition, UploadStore } from './job.js';
import { backOff } from './job.js';

export interface Upload {
  readonly options: LoadOptions;
  readonly bytes: number;
  /** The body's CRC-32. Format 1 had none. */
  readonly checksum?: number;
}

export const INGEST = 'ingest';

const REPORT_MILLISECONDS = 250;
const MAX_PAUSE_MILLISECONDS = 5000;

/** Reads the whole body, so that none of a damaged one is loaded. */
export async function verifyUpload(uploads: UploadStore, id: string, { bytes, checksum }: Upload): Promise<void> {
  let foundBytes = 0;
  let foundChecksum = 0;
  for await (const chunk of uploads.read(id)) {
    foundBytes += chunk.length;
    foundChecksum = crc32(chunk, foundChecksum);
  }
  if (foundBytes !== bytes) throw uploads.damaged(id, `it has ${foundBytes} bytes, but had ${bytes}`);
  if (checksum !== undefined && foundChecksum !== checksum) throw uploads.damaged(id, 'it fails its checksum');
}

async function* withProgress(
  chunks: AsyncIterable<Uint8Array>,
  { data, signal, report }: Attempt<Upload>,
): AsyncIterable<Uint8Array> {
  let bytes = 0;
  let reported = 0;
  for await (const chunk of chunks) {
    signal.throwIfAborted();
    if (performance.now() - reported > REPORT_MILLISECONDS) {
      reported = performance.now();
      await report({ progress: bytes / data.bytes });
    }
    yield chunk;
    bytes += chunk.length;
  }
}

/** Loads a queued upload. While a store is away the job stays at the head of its queue, so that no later upload overtakes it. */
export function ingestJob(engine: Engine, uploads: UploadStore, concurrency: number): JobDefinition<Upload> {
  return {
    kind: INGEST,
    concurrency,
    attempts: 5,
    async run(attempt) {
      const { id, data, signal } = attempt;
      for (let failures = 1; ; failures++) {
        try {
          await verifyUpload(uploads, id, data);
          const report = await engine.load(withProgress(uploads.read(id), attempt), { ...data.options, key: id });
          return await attempt.report({ progress: 1, report });
        } catch (error) {
          const isAway = error instanceof EyrieError && error.code === 'UNAVAILABLE';
          if (!isAway && error instanceof LoadError) await attempt.report({ report: error.report });
          if (!isAway) throw error;
          // The runner's own store may be the one that is away.
          await attempt.report({ waitingFor: error.message }).catch(() => {});
          await setTimeout(Math.min(backOff(failures), MAX_PAUSE_MILLISECONDS), undefined, { signal });
        }
      }
    },
  };
}

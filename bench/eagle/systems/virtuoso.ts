// Virtuoso 7, set up as its guides to bulk loading and to RDF performance tuning say.

import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { freePort, isInstalled } from '../../../test/support/daemons.js';
import { required } from '../../required.js';
import { sparqlRequest } from '../client.js';
import { VIRTUOSO } from '../dialects.js';
import type { Query } from '../query.js';

export const hasVirtuoso = ['virtuoso-t', 'isql-vt'].every(isInstalled);

const GRAPH = 'http://example.org/weather';
/** The guide's figure for 8 GB, which holds the whole database several times over. */
const BUFFERS = Math.min(680_000, Math.floor(totalmem() / 2 / 9000));

const configuration = (folder: string, inputFolder: string, sqlPort: number, httpPort: number) => `[Database]
DatabaseFile = ${folder}/virtuoso.db
ErrorLogFile = ${folder}/virtuoso.log
LockFile = ${folder}/virtuoso.lck
TransactionFile = ${folder}/virtuoso.trx
xa_persistent_file = ${folder}/virtuoso.pxa
MaxCheckpointRemap = ${BUFFERS / 4}
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = ${folder}/temp.db
TransactionFile = ${folder}/temp.trx
[Parameters]
ServerPort = 127.0.0.1:${sqlPort}
DisableUnixSocket = 1
DirsAllowed = ${inputFolder}
NumberOfBuffers = ${BUFFERS}
MaxDirtyBuffers = ${Math.floor(BUFFERS * 0.75)}
CheckpointInterval = 0
SchedulerInterval = 0
CaseMode = 2
MaxQueryMem = 2G
VectorSize = 1000
MaxVectorSize = 1000000
AdjustVectorSize = 0
ThreadsPerQuery = 2
AsyncQueueMaxThreads = 4
[HTTPServer]
ServerPort = 127.0.0.1:${httpPort}
ServerRoot = ${folder}
MaxClientConnections = 10
MaxKeepAlives = 10
KeepAliveTimeout = 60
[SPARQL]
ResultSetMaxRows = 1000000
MaxQueryExecutionTime = 0
`;

/** `inputFolder` is the folder that it may load from. */
export async function startVirtuoso(folder: string, inputFolder: string) {
  const sqlPort = await freePort();
  const httpPort = await freePort();
  const file = join(folder, 'virtuoso.ini');
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, configuration(folder, inputFolder, sqlPort, httpPort));
  const url = `http://127.0.0.1:${httpPort}/sparql`;
  // A new database has this password, and listens on loopback alone.
  const sql = async (statements: string) => {
    const { stdout, stderr } = await promisify(execFile)('isql-vt', [
      `127.0.0.1:${sqlPort}`,
      'dba',
      'dba',
      `exec=${statements}`,
    ]);
    if (/\*\*\* Error/.test(stdout + stderr)) throw new Error(`Virtuoso: ${stdout}${stderr}`);
    return stdout;
  };
  const isReady = () =>
    sparqlRequest(url, 'ASK {}')
      .send()
      .then(Boolean, () => false);
  let child: ChildProcess;
  const start = async () => {
    child = spawn('virtuoso-t', ['+foreground', '+configfile', file], { cwd: folder, stdio: 'ignore' });
    while (!(await isReady())) {
      if (child.exitCode !== null) throw new Error('Virtuoso did not start.');
      await setTimeout(50);
    }
  };
  const stop = async () => {
    child.kill('SIGINT');
    await once(child, 'exit');
  };
  await start();
  return {
    stop,
    restart: () => stop().then(start),
    bytes: () => statSync(join(folder, 'virtuoso.db')).size,
    /** A loader for each core. Resolves to the seconds until the checkpoint, which makes the load durable. */
    async load(files: string[]) {
      const began = performance.now();
      await sql(files.map((path) => `ld_dir('${dirname(path)}', '${basename(path)}', '${GRAPH}');`).join(' '));
      await Promise.all([sql('rdf_loader_run();'), sql('rdf_loader_run();')]);
      await sql('checkpoint;');
      return (performance.now() - began) / 1000;
    },
    indexTexts: () =>
      sql(`DB.DBA.RDF_OBJ_FT_RULE_ADD(null, 'http://www.w3.org/2000/01/rdf-schema#label', 'labels');
        DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ(); checkpoint;`),
    forms: [
      {
        name: 'Virtuoso',
        takes: (query: Query) => query.sparql !== undefined,
        request: (query: Query, asked: unknown) =>
          sparqlRequest(url, required(query.sparql)(asked, VIRTUOSO), { 'default-graph-uri': GRAPH }),
      },
    ],
  };
}

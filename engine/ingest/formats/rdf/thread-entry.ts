import { serveParser } from '../../../system/parser-threads.js';
import { reportQuads } from './threaded-quads.js';

await serveParser(reportQuads);

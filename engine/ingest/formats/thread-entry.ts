import { serveParser } from '../../state/parser-threads.js';
import { reportQuads } from './threaded-quads.js';

await serveParser(reportQuads);

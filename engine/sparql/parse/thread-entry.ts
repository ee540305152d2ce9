import { serveParser } from '../../system/parser-threads.js';
import { parseToJson } from './parse-in-thread.js';

await serveParser(parseToJson);

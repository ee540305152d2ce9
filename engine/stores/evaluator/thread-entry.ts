import { workerData } from 'node:worker_threads';
import { loadOxigraph } from './bounded-oxigraph.js';

// Whatever imports Oxigraph after this gets the bounded one.
loadOxigraph(workerData.queryMegabytes);
await import('./thread.js');

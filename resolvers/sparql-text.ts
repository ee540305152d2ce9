import type { Engine } from '../engine/engine.js';
import { isPauseDue, pause } from '../engine/model/pacing/pacing.js';
import type { SparqlOptions } from '../engine/sparql/sparql.js';
import { chooseJson, jsonTextOf } from '../engine/sparql/sparql-json.js';
import { type LongText, TextWriter } from './json-text.js';

/** A query's answer as JSON text. Parsing it, only to write it again, would hold the event loop and fill the heap. */
export async function sparqlText(engine: Engine, query: string, options: SparqlOptions): Promise<LongText> {
  const answer = await engine.streamSparql(query, { ...options, negotiate: chooseJson });
  const writer = new TextWriter();
  for await (const chunk of jsonTextOf(answer)) {
    if (isPauseDue()) await pause(options.signal);
    // In JSON a line break is only white space, but it would end a server-sent event's data.
    writer.write(chunk.replace(/[\n\r]/g, ''));
  }
  return writer.endAsLong();
}

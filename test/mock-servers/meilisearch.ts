import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import { CORPUS, hasCorpus } from '../support/engines.js';
import { listen } from './listen.js';
import { parseFilter } from './meilisearch-filter.js';

export const MEILISEARCH_KEY = 'a-key-of-sixteen-bytes';
const MAX_BODY_BYTES = 100_000_000;

class Refusal extends Error {
  constructor(status, code, message = code) {
    super(message);
    this.status = status;
    this.body = { message, code, type: 'invalid_request', link: '' };
  }
}

const description = hasCorpus && JSON.parse(readFileSync(join(CORPUS, 'meilisearch/openapi.json'), 'utf8'));
const ajv =
  description &&
  new Ajv({ strict: false, validateFormats: false }).addSchema({ components: description.components }, 'api');

/** Refuses a route, a parameter or a body that Meilisearch's own description does not have. */
function checkAgainstDescription(method, url, body) {
  const fits = (path) => new RegExp(`^${path.replace(/\{\w+\}/g, '[^/]+')}$`).test(url.pathname);
  const operation = Object.entries(description.paths).flatMap(
    ([path, methods]) => (fits(path) && methods[method.toLowerCase()]) || [],
  )[0];
  if (!operation) throw new Refusal(404, 'not_found', `${method} ${url.pathname} is not in the description.`);
  const unknown = [...url.searchParams.keys()].find(
    (name) => !operation.parameters?.some((parameter) => parameter.name === name),
  );
  const reference = operation.requestBody?.content['application/json'].schema.$ref;
  const fields = reference && description.components.schemas[reference.split('/').at(-1)].properties;
  const stray = unknown ?? (fields && Object.keys(body).find((name) => !(name in fields)));
  if (stray) throw new Refusal(400, 'bad_request', `Unknown field ${stray}.`);
  if (reference && !ajv.validate(`api${reference}`, body)) throw new Refusal(400, 'bad_request', ajv.errorsText());
}

/** Meilisearch's routes for documents, with its tasks, limits and errors. `failTasks` makes tasks fail with that code. */
export async function startMockMeilisearch() {
  const mock = { indexes: new Map(), failTasks: undefined };
  const tasks = [];

  const indexOf = (uid) => {
    if (!mock.indexes.has(uid)) throw new Refusal(404, 'index_not_found');
    return mock.indexes.get(uid);
  };
  const enqueue = (indexUid, work) => {
    const task = { uid: tasks.length, indexUid, status: 'enqueued', error: null };
    tasks.push(task);
    setTimeout(() => {
      try {
        if (mock.failTasks) throw new Refusal(500, mock.failTasks);
        work();
        task.status = 'succeeded';
      } catch (error) {
        Object.assign(task, { status: 'failed', error: error.body });
      }
    }, 3);
    return [202, { taskUid: task.uid, indexUid, status: task.status }];
  };
  const browse = (uid, { filter, fields, offset = 0, limit = 20 }) => {
    const { documents, filterableAttributes } = indexOf(uid);
    let test = () => true;
    try {
      if (filter !== undefined) test = parseFilter(filter, filterableAttributes);
    } catch (error) {
      throw new Refusal(400, 'invalid_document_filter', error.message);
    }
    const found = [...documents.values()].filter(test);
    const shown = (document) =>
      Object.fromEntries(Object.entries(document).filter(([name]) => fields?.includes(name) ?? true));
    return [
      200,
      { results: found.slice(offset, offset + Number(limit)).map(shown), offset, limit, total: found.length },
    ];
  };
  const routes = {
    'GET /health': () => [200, { status: 'available' }],
    'GET /tasks/*': (uid) => [200, tasks[uid]],
    'POST /indexes': (_, { uid }) =>
      enqueue(uid, () => {
        if (mock.indexes.has(uid)) throw new Refusal(409, 'index_already_exists');
        mock.indexes.set(uid, { documents: new Map(), filterableAttributes: [] });
      }),
    'PATCH /indexes/*/settings': (uid, settings) => enqueue(uid, () => Object.assign(indexOf(uid), settings)),
    'POST /indexes/*/documents': (uid, documents) =>
      enqueue(uid, () => {
        if (!documents.every(({ id = '' }) => /^[\w-]{1,511}$/.test(id))) throw new Refusal(400, 'invalid_document_id');
        for (const document of documents) indexOf(uid).documents.set(document.id, document);
      }),
    'POST /indexes/*/documents/delete-batch': (uid, ids) =>
      enqueue(uid, () => ids.map((id) => indexOf(uid).documents.delete(id))),
    'POST /indexes/*/documents/fetch': browse,
    'GET /indexes/*/documents': (uid, _, { fields, limit }) => browse(uid, { fields: fields?.split(','), limit }),
  };

  const answer = ({ method, url, headers, body: text }) => {
    if (url.pathname !== '/health' && headers.authorization !== `Bearer ${MEILISEARCH_KEY}`) {
      throw headers.authorization
        ? new Refusal(403, 'invalid_api_key', 'The provided API key is invalid.')
        : new Refusal(401, 'missing_authorization_header');
    }
    if (Buffer.byteLength(text) > MAX_BODY_BYTES) throw new Refusal(413, 'payload_too_large');
    const body = text ? JSON.parse(text) : undefined;
    if (description) checkAgainstDescription(method, url, body);
    const [, first, uid, ...rest] = url.pathname.split('/');
    const route = routes[`${method} /${[first, ...(uid ? ['*'] : []), ...rest].join('/')}`];
    if (!route) throw new Refusal(404, 'not_found');
    return route(uid, body, Object.fromEntries(url.searchParams));
  };
  const server = await listen((request) => {
    const json = ([status, body]) => ({
      status,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    try {
      return json(answer(request));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return json([error.status, error.body]);
    }
  });
  return Object.assign(mock, server);
}

// The part of Meilisearch's filter language that needs no geo index, with its documented limits.

const TOKEN = /\s*("(?:\\.|[^"\\])*"|<=|>=|[()<>=]|[\w.-]+|\S)/gy;
const MAX_DEPTH = 150;
const ORDERINGS = { '<': (a, b) => a < b, '<=': (a, b) => a <= b, '>': (a, b) => a > b, '>=': (a, b) => a >= b };

const normalised = (text) => text.trim().normalize('NFKD').toLowerCase();
const indexed = (text) => Buffer.from(normalised(text)).toString('utf8', 0, 468);

/** Returns a test of documents, or throws. */
export function parseFilter(source, filterable) {
  const tokens = [...source.matchAll(TOKEN)].map(([, token]) => token).reverse();
  const takes = (word) => tokens.at(-1) === word && tokens.pop();
  const chain = (word, method, part) => (depth) => {
    const parts = [part(depth)];
    while (takes(word)) parts.push(part(depth));
    return (document) => parts[method]((test) => test(document));
  };
  const condition = (depth) => {
    if (depth > MAX_DEPTH) throw new Error('The filter nests too deeply.');
    if (takes('(')) {
      const inner = alternatives(depth + 1);
      if (!takes(')')) throw new Error('A bracket is missing.');
      return inner;
    }
    const field = tokens.pop();
    const operator = takes('STARTS') ? takes('WITH') : tokens.pop();
    const given = tokens.pop() ?? '';
    if (!filterable.includes(field)) throw new Error(`Attribute \`${field}\` is not filterable.`);
    const values = (document) => [document[field] ?? []].flat();
    if (ORDERINGS[operator] && /^-?\d+(\.\d+)?$/.test(given)) {
      return (document) => values(document).some((value) => ORDERINGS[operator](value, Number(given)));
    }
    if (!['=', 'WITH'].includes(operator) || !/^".+"$/.test(given))
      throw new Error(`Was expecting an operation at ${field}.`);
    const wanted = normalised(JSON.parse(given));
    return (document) =>
      values(document)
        .map(indexed)
        .some((value) => (operator === '=' ? value === wanted : value.startsWith(wanted)));
  };
  const alternatives = chain('OR', 'some', chain('AND', 'every', condition));
  const test = alternatives(0);
  if (tokens.length > 0) throw new Error(`Found unexpected characters at ${tokens.at(-1)}.`);
  return test;
}

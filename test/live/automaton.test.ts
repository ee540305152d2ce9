import { expect, test } from 'vitest';
import { Automaton } from '../../engine/live/matches/automaton.js';
import { randomSource } from '../support/engines.js';

const TERMS = ['urn:a', 'urn:b', 'urn:c', '_:a', '"a"', 's', 'o'];

const fits = (pattern, triple) =>
  pattern.every((node, place) => triple[place] === (node.startsWith('?') ? triple[pattern.indexOf(node)] : node));

test.each([1, 2, 3, 4, 5])('it matches as a naive loop does, while patterns come and go (seed %i)', (seed) => {
  const random = randomSource(seed);
  const automaton = new Automaton();
  const registered = new Set();
  const forms = new Set();
  const valuesOf = (pattern) => automaton.getOrCreate(pattern, () => new Set());
  const remove = (pattern) =>
    valuesOf(pattern).delete(pattern) && valuesOf(pattern).size === 0 && automaton.delete(pattern);
  const three = (make) => [make(), make(), make()];
  for (let step = 0; step < 1500; step++) {
    if (random.chance(0.45) && registered.size > 0) {
      const pattern = random.pick([...registered]);
      registered.delete(pattern);
      remove(pattern);
    } else {
      const pattern = three(() => random.pick(random.chance(0.5) ? TERMS : ['?x', '?y', '?z']));
      forms.add(pattern.map((node) => node.startsWith('?')).join());
      registered.add(pattern);
      valuesOf(pattern).add(pattern);
    }
    const triple = three(() => random.pick([...TERMS, 'urn:unknown']));
    const found = [];
    automaton.match(...triple, (values) => found.push(...values));
    const expected = [...registered].filter((pattern) => fits(pattern, triple));
    expect([found.length, found.every((pattern) => expected.includes(pattern))]).toEqual([expected.length, true]);

    const forSeries = [];
    const needsRows = automaton.matchTemplate(undefined, triple[1], triple[2], (values) => forSeries.push(...values));
    expect(expected.every((pattern) => forSeries.includes(pattern) || (needsRows && !pattern[0].startsWith('?')))).toBe(
      true,
    );
  }
  expect(forms.size).toBe(8);
  for (const pattern of registered) remove(pattern);
  expect(automaton.size).toEqual({ states: 1, terms: 0 });
});

test('patterns that begin alike share their states', () => {
  const automaton = new Automaton();
  for (const [index, pattern] of [
    ['?s', 'p', 'a'],
    ['?x', 'p', 'b'],
    ['?s', 'p', 'a'],
  ].entries())
    automaton.getOrCreate(pattern, () => [index]);
  expect(automaton.size).toEqual({ states: 5, terms: 3 });
});

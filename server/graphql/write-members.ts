import { type JsonText, TextWriter } from '../../resolvers/json-text.js';
import type { Scheduler } from '../../resolvers/scheduler.js';

export type Eventually<T> = T | Promise<T>;

/** The fields of an object, or the items of a list. */
export interface Members {
  readonly count: number;
  readonly depth: number;
  readonly brackets: '{}' | '[]';
  prefixOf(index: number): string;
  textOf(index: number): Eventually<JsonText>;
}

/** Starts the members in order, as fast as the scheduler allows, and joins their texts. The first failure ends it. */
export function writeMembers(members: Members, scheduler: Scheduler): Eventually<JsonText> {
  const writer = new TextWriter();
  writer.write(members.brackets.charAt(0));
  for (let index = 0; index < members.count; index++) {
    const text = scheduler.mustWait ? undefined : members.textOf(index);
    if (text === undefined || text instanceof Promise) return writeRest(members, scheduler, writer, index, text);
    writer.write(members.prefixOf(index));
    writer.write(text);
  }
  writer.write(members.brackets.charAt(1));
  return writer.end();
}

/** Takes over at the first member that has to wait. `started` is that member's text, if it has been started. */
function writeRest(
  members: Members,
  scheduler: Scheduler,
  writer: TextWriter,
  first: number,
  started: Promise<JsonText> | undefined,
): Promise<JsonText> {
  return new Promise((resolve, reject) => {
    const finished = new Map<number, JsonText>();
    let nextToStart = first;
    let nextToWrite = first;
    const fail = (error: unknown): void => {
      nextToStart = members.count;
      reject(error);
    };
    const finish = (index: number, text: JsonText): void => {
      if (index !== nextToWrite) return void finished.set(index, text);
      for (let ready: JsonText | undefined = text; ready !== undefined; ready = finished.get(nextToWrite)) {
        writer.write(members.prefixOf(nextToWrite));
        writer.write(ready);
        finished.delete(nextToWrite);
        nextToWrite++;
      }
      if (nextToWrite < members.count) return;
      writer.write(members.brackets.charAt(1));
      resolve(writer.end());
    };
    const take = (text: Eventually<JsonText>): void => {
      const index = nextToStart++;
      if (text instanceof Promise) text.then((ready) => finish(index, ready), fail);
      else finish(index, text);
    };
    const proceed = (): void => {
      try {
        while (nextToStart < members.count && !scheduler.mustWait) take(members.textOf(nextToStart));
        if (nextToStart < members.count) scheduler.wait(members.depth, proceed);
      } catch (error) {
        fail(error);
      }
    };
    if (started) take(started);
    proceed();
  });
}

import { buildClientSchema, getIntrospectionQuery, type IntrospectionQuery } from 'graphql';
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { graphql } from '../api/client.js';
import { go, useParameters } from '../state/address.js';
import { useLoaded } from '../state/use-loaded.js';
import { Choice, Select } from '../ui/controls.js';
import { Empty, Failure, Loaded } from '../ui/states.js';
import { Editor } from './editor.js';
import { EXAMPLES, type Language } from './examples.js';
import { Results } from './results.js';
import { type Outcome, runGraphql, runSparql } from './run-query.js';
import { SchemaDocs } from './schema-docs.js';

const LANGUAGES = [
  ['graphql', 'GraphQL'],
  ['sparql', 'SPARQL'],
] as const;
/** Browsers limit how often the address may change. */
const TYPING_MILLISECONDS = 400;

interface RunState {
  readonly isRunning?: boolean;
  readonly outcome?: Outcome;
  readonly error?: Error;
}

/** A text that the address follows. A shared address never runs its query by itself. */
function useDraft(name: string, fallback: string): [string, (text: string) => void] {
  const shared = useParameters().get(name) ?? fallback;
  const [text, setText] = useState(shared);
  const written = useRef(shared);
  useEffect(() => {
    if (shared !== written.current) setText(shared);
  }, [shared]);
  useEffect(() => {
    const timer = setTimeout(() => {
      written.current = text;
      if (text !== shared) go({ [name]: text }, 'replace');
    }, TYPING_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [text]);
  return [text, setText];
}

function Workbench({ language }: { language: Language }): JSX.Element {
  const examples = EXAMPLES[language];
  const [text, setText] = useDraft(language, Object.values(examples)[0] ?? '');
  const [variables, setVariables] = useDraft('variables', '');
  const [state, setState] = useState<RunState>({});
  const [showsDocs, setShowsDocs] = useState(false);
  const running = useRef<AbortController | undefined>(undefined);
  const isGraphql = language === 'graphql';
  const schema = useLoaded(
    async (signal) =>
      isGraphql ? buildClientSchema(await graphql<IntrospectionQuery>(getIntrospectionQuery(), {}, signal)) : undefined,
    [],
  );
  useEffect(() => () => running.current?.abort(), []);
  const stop = (): void => {
    running.current?.abort();
    setState(({ outcome }) => ({ outcome }));
  };
  const run = (isExplained = false): void => {
    running.current?.abort();
    running.current = new AbortController();
    const { signal } = running.current;
    const update = (change: RunState): void =>
      void (signal.aborted || setState((before) => ({ ...before, ...change })));
    const show = (outcome: Outcome): void => update({ outcome });
    setState({ isRunning: true });
    setShowsDocs(false);
    (isGraphql ? runGraphql(text, variables, signal, show) : runSparql(text, isExplained, signal, show)).then(
      () => update({ isRunning: false }),
      (error: Error) => update({ isRunning: false, error }),
    );
  };
  const { isRunning, outcome, error } = state;
  return (
    <div class="page fill">
      <div class="row">
        <Choice
          label="Language"
          value={language}
          options={LANGUAGES}
          onChange={(other) => go({ language: other, [language]: text })}
        />
        <Select
          label="Examples"
          isBare
          value={Object.keys(examples).find((name) => examples[name] === text) ?? ''}
          options={[['', 'Examples…'], ...Object.keys(examples)]}
          onChange={(name) => setText(examples[name] ?? text)}
        />
        <button type="button" class="primary" onClick={isRunning ? stop : () => run()}>
          {isRunning ? 'Stop' : 'Run'}
        </button>
        {isGraphql ? (
          <button type="button" aria-pressed={showsDocs} onClick={() => setShowsDocs(!showsDocs)}>
            Docs
          </button>
        ) : (
          <button type="button" onClick={() => run(true)}>
            Show the plan
          </button>
        )}
      </div>
      <div class="split fill">
        <section class="card flush fill" aria-label="Editor">
          <Editor language={language} text={text} schema={schema.data} error={error} onChange={setText} onRun={run} />
          {isGraphql && (
            <details class="variables" open={variables !== ''}>
              <summary>Variables</summary>
              <textarea
                aria-label="Variables as JSON"
                rows={6}
                spellcheck={false}
                value={variables}
                onInput={(event) => setVariables(event.currentTarget.value)}
              />
            </details>
          )}
        </section>
        <section class="card fill" aria-label={showsDocs ? 'Docs' : 'Results'}>
          {showsDocs && <Loaded state={schema}>{(own) => own && <SchemaDocs schema={own} />}</Loaded>}
          {!showsDocs && error && <Failure error={error} />}
          {!showsDocs && outcome && <Results outcome={outcome} />}
          {!showsDocs && !outcome && isRunning && <p class="loading">Waiting for the first answer…</p>}
          {!showsDocs && !outcome && !error && !isRunning && (
            <Empty title="Run the query">
              Ctrl+Enter runs it too{isGraphql && ', and Ctrl+Space completes a name'}.
            </Empty>
          )}
        </section>
      </div>
    </div>
  );
}

export function QueryView(): JSX.Element {
  const language = useParameters().get('language') === 'sparql' ? 'sparql' : 'graphql';
  return <Workbench key={language} language={language} />;
}

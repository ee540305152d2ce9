import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { sparql } from '@codemirror/legacy-modes/mode/sparql';
import { setDiagnostics } from '@codemirror/lint';
import { Prec } from '@codemirror/state';
import { EditorView, keymap } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { graphql, updateSchema } from 'cm6-graphql';
import { basicSetup } from 'codemirror';
import type { GraphQLSchema } from 'graphql';
import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { pageSettings } from '../page-settings.js';
import type { Language } from './examples.js';

interface EditorProps {
  readonly language: Language;
  readonly text: string;
  readonly schema: GraphQLSchema | undefined;
  /** It is marked in the text, if it names a line and a column. */
  readonly error: Error | undefined;
  onChange(text: string): void;
  onRun(): void;
}

const COLOURS = HighlightStyle.define([
  { tag: [tags.keyword, tags.standard(tags.variableName), tags.definitionKeyword], class: 'token-keyword' },
  { tag: [tags.string, tags.number, tags.bool], class: 'token-literal' },
  { tag: [tags.variableName, tags.attributeName], class: 'token-variable' },
  { tag: [tags.atom, tags.propertyName, tags.typeName], class: 'token-name' },
  { tag: tags.comment, class: 'token-comment' },
]);

/** Left to type over a selection, Chromium copies its colour into an inline style, which the page's policy refuses. */
const TYPING_OVER = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view): boolean {
    if (inputType !== 'insertText' || !data || view.state.selection.main.empty) return false;
    view.dispatch(view.state.replaceSelection(data), { userEvent: 'input.type', scrollIntoView: true });
    return true;
  },
});

export function Editor(props: EditorProps): JSX.Element {
  const { language, text, schema, error } = props;
  const holder = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | undefined>(undefined);
  const latest = useRef(props);
  latest.current = props;
  useLayoutEffect(() => {
    const run = (): boolean => {
      latest.current.onRun();
      return true;
    };
    const extensions = [
      ...[
        basicSetup,
        syntaxHighlighting(COLOURS),
        EditorView.lineWrapping,
        TYPING_OVER,
        EditorView.cspNonce.of(pageSettings.nonce ?? ''),
      ],
      language === 'graphql' ? graphql(schema) : StreamLanguage.define(sparql),
      Prec.highest(keymap.of([{ key: 'Mod-Enter', run }])),
      EditorView.contentAttributes.of({ 'aria-label': 'Query', tabindex: '0' }),
      EditorView.updateListener.of(
        ({ docChanged, state }) => docChanged && latest.current.onChange(state.doc.toString()),
      ),
    ];
    view.current = new EditorView({ doc: text, extensions, parent: holder.current as HTMLElement });
    return () => view.current?.destroy();
  }, [language]);
  useLayoutEffect(() => {
    const { state } = view.current as EditorView;
    if (state.doc.toString() !== text)
      view.current?.dispatch({ changes: { from: 0, to: state.doc.length, insert: text } });
  }, [text]);
  useEffect(() => {
    if (view.current && language === 'graphql') updateSchema(view.current, schema);
  }, [schema, language]);
  useEffect(() => {
    const { state } = view.current as EditorView;
    const [, line, column] = /line (\d+), column (\d+)/.exec(error?.message ?? '') ?? [];
    const start =
      line && Number(line) <= state.doc.lines ? state.doc.line(Number(line)).from + Number(column) - 1 : undefined;
    const from = Math.max(0, Math.min(start ?? 0, state.doc.length - 1));
    const to = Math.min(state.wordAt(from)?.to ?? from + 1, state.doc.length);
    if (language === 'sparql')
      view.current?.dispatch(
        setDiagnostics(
          state,
          start === undefined ? [] : [{ from, to, severity: 'error', message: error?.message ?? '' }],
        ),
      );
  }, [error, language]);
  return <div class="editor" ref={holder} />;
}

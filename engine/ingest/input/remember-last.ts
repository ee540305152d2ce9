/** Keeps the result for the last text. Neighbouring rows often share a time, and comparing is quicker than a look-up. */
export function rememberLast<Result>(compute: (text: string) => Result): (text: string) => Result {
  let lastText: string | undefined;
  let lastResult: Result;
  return (text) => {
    if (text !== lastText) {
      lastResult = compute(text);
      lastText = text;
    }
    return lastResult;
  };
}

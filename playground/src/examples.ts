// The examples are cases of the corpus, so the harness keeps them right.

import bars from "../../corpus/bf/bars.b?raw";
import barsInput from "../../corpus/bf/bars.in?raw";
import hello from "../../corpus/bf/hello.b?raw";
import reverse from "../../corpus/bf/reverse.b?raw";
import collatz from "../../corpus/bfasm/collatz.bfasm?raw";
import collatzInput from "../../corpus/bfasm/collatz.in?raw";
import succinct from "../../corpus/bfs/succinct.bfs?raw";
import words from "../../corpus/bfs/words.bfs?raw";
import squares from "../../corpus/ezfuck/squares.ez?raw";
import rpn from "../../corpus/fbf/rpn.fbf?raw";
import rpnInput from "../../corpus/fbf/rpn.in?raw";
import rule90 from "../../corpus/fbf/rule90.fbf?raw";
import greeting from "../../corpus/ook/greeting.ook?raw";
import type { Work } from "./work";

export const FIRST_EXAMPLE: Work = { text: rule90, input: "", settings: { lang: "fbf" } };

export const EXAMPLES: Record<string, Work> = {
  "Sierpinski's triangle": FIRST_EXAMPLE,
  "RPN calculator": { text: rpn, input: rpnInput, settings: { lang: "fbf" } },
  Hello: { text: hello, input: "", settings: { lang: "bf" } },
  "Bar chart": { text: bars, input: barsInput, settings: { lang: "bf", eof: "zero" } },
  "Reverse the input": { text: reverse, input: "", settings: { lang: "bf", eof: "zero" } },
  "Succinct names": { text: succinct, input: "", settings: { lang: "bfs" } },
  "Words for commands": { text: words, input: "", settings: { lang: "bfs-verbose" } },
  Squares: { text: squares, input: "", settings: { lang: "ezfuck" } },
  "Collatz sequence": { text: collatz, input: collatzInput, settings: { lang: "bfasm" } },
  Greeting: { text: greeting, input: "", settings: { lang: "ook" } },
};

// What the user has made: a program, its machine and its input.

export const LANGUAGES = {
  bf: { title: "Brainfuck", extension: "b" },
  bfs: { title: "BF Substitutor", extension: "bfs" },
  "bfs-verbose": { title: "BF Substitutor, verbose", extension: "bfs" },
  ezfuck: { title: "Ezfuck", extension: "ez" },
  fbf: { title: "FBF", extension: "fbf" },
  bfasm: { title: "BFASM", extension: "bfasm" },
  ook: { title: "Ook!", extension: "ook" },
};

export type Language = keyof typeof LANGUAGES;

/** Links and drafts hold these, so a key keeps its meaning for good. */
export interface Settings {
  lang: Language;
  cellBits?: number;
  eof?: string;
  overflow?: string;
  tape?: number;
  ring?: number;
  hex?: boolean;
  hexUpper?: boolean;
}

/** Never changed, so that its identity tells whether an answer is still about it. */
export interface Program {
  readonly text: string;
  readonly settings: Settings;
}

export interface Work extends Program {
  readonly input: string;
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) > 0;
const isOneOf = (values: unknown[]) => (value: unknown) => values.includes(value);
const CHECKS: Record<keyof Settings, (value: unknown) => boolean> = {
  lang: isOneOf(Object.keys(LANGUAGES)),
  cellBits: isOneOf([8, 16, 32, 64]),
  eof: isOneOf(["keep", "zero", "minus-one"]),
  overflow: isOneOf(["wrap", "fault"]),
  tape: isCount,
  ring: isCount,
  hex: isOneOf([true]),
  hexUpper: isOneOf([true]),
};

/** With its keys in one order, so that equal work has equal text. */
export function serialize({ text, input, settings }: Work): string {
  return JSON.stringify({ text, input, settings }, ["text", "input", "settings", ...Object.keys(CHECKS)]);
}

/** The text may be anybody's. */
export function parse(json: string): Work | undefined {
  try {
    const { text, input, settings } = JSON.parse(json) as Work;
    const isSound = ([key, value]: [string, unknown]): boolean =>
      Object.hasOwn(CHECKS, key) && CHECKS[key as keyof Settings](value);
    const isWhole = typeof text === "string" && typeof input === "string" && CHECKS.lang(settings.lang);
    return isWhole && Object.entries(settings).every(isSound) ? { text, input, settings } : undefined;
  } catch {
    return undefined;
  }
}

// The scripted model of models.py, for the AI SDK.

import { MockLanguageModelV4 } from "ai/test";

const usage = { inputTokens: {}, outputTokens: {} };

/** Runs its script, makes the change that a diagnostic spells out, and answers with the output. */
export function writer(script = process.env.FAULTY_SCRIPT) {
  return new MockLanguageModelV4({
    async doGenerate({ prompt }) {
      const output = prompt.at(-1).content[0].output?.value;
      const advice = output?.match(/error\[mixed-operators\].* write `(.*)`/)?.[1];
      if (advice) script = script.replace(advice.replace(/[()]/g, ""), advice);
      const input = JSON.stringify({ source: script });
      const call = {
        type: "tool-call",
        toolCallId: `${prompt.length}`,
        toolName: "run_script",
        input,
      };
      const done = output !== undefined && !advice;
      return {
        content: [done ? { type: "text", text: output } : call],
        finishReason: { unified: done ? "stop" : "tool-calls" },
        usage,
        warnings: [],
      };
    },
  });
}

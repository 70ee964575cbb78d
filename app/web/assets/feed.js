// One stream of answers. It holds only the answer to the latest question, so a late one has nowhere to land.

export class Feed {
  /** The answer to the current question, once it has come. */
  value;
  /** Why it did not come. */
  error;
  #question;
  #call;
  #onSettled;

  constructor(onSettled) {
    this.#onSettled = onSettled;
  }

  /** A new question drops the old answer and aborts its call. The same question keeps both. */
  ask(question) {
    if (question === this.#question) return;
    this.#question = question;
    this.#call?.controller.abort();
    this.value = this.error = this.#call = undefined;
  }

  /** Runs `fetcher(signal)` unless the answer is here or on its way. Resolves when that call ends. */
  load(fetcher) {
    if (!this.value && !this.#call) {
      const controller = new AbortController();
      const settle = (outcome) => {
        if (controller.signal.aborted) return;
        Object.assign(this, outcome);
        this.#call = undefined;
        this.#onSettled();
      };
      this.error = undefined;
      const done = fetcher(controller.signal).then((value) => settle({ value }), (error) => settle({ error }));
      this.#call = { controller, done };
    }
    return this.#call?.done;
  }
}

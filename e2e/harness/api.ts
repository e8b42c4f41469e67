import { randomUUID } from "node:crypto";

/** Responses are checked by the tests that read them, and against the OpenAPI file in Go. */
export type Json = any;

export const cards = {
  good: "4242424242424242",
  another: "5555555555554444",
  declined: "4000000000000002",
  expired: "4000000000000069",
  insufficientFunds: "4000000000009995",
  stolen: "4000000000009979",
  needsAuthentication: "4000002500003155",
};

/**
 * A merchant's API client. A path that starts with "/" is used as it is; any
 * other is under /n1/merchant/{id}/, and its answer is unwrapped to `data`.
 */
export class Api {
  constructor(
    private readonly url: string,
    private readonly merchantId: string,
    private readonly key: string,
  ) {}

  /** Makes a request, whatever comes of it. */
  async send(method: string, path: string, body?: unknown): Promise<{ status: number; body: Json }> {
    const response = await fetch(this.url + (path.startsWith("/") ? path : `/n1/merchant/${this.merchantId}/${path}`), {
      method,
      headers: { Authorization: `Bearer ${this.key}`, "Content-Type": "application/json" },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, body: text ? JSON.parse(text) : undefined };
  }

  get = (path: string) => this.succeed("GET", path);
  post = (path: string, body?: unknown) => this.succeed("POST", path, body);
  put = (path: string, body?: unknown) => this.succeed("PUT", path, body);
  delete = (path: string) => this.succeed("DELETE", path);

  private async succeed(method: string, path: string, body?: unknown): Promise<Json> {
    const answer = await this.send(method, path, body);
    if (answer.status >= 300) throw new Error(`${method} ${path} answered ${answer.status}: ${JSON.stringify(answer.body)}`);
    return path.startsWith("/") ? answer.body : answer.body?.data;
  }

  /** Saves a sandbox card and returns its token. */
  async card(number = cards.good): Promise<string> {
    return (await this.post("/v1/sandbox/cards", { number, exp_month: 12, exp_year: 2040, cvc: "123" })).token;
  }

  /** Sets how a card's next charges end. docs/sandbox.md lists the outcomes. */
  async script(token: string, ...outcomes: string[]): Promise<void> {
    await this.post(`/v1/sandbox/cards/${token}/script`, { outcomes });
  }

  /** Creates a plan of $500 at $150 a month with autopay. `changes` are laid over that, inside `paySchedule` too. */
  plan(email: string, { paySchedule, ...changes }: Json = {}): Promise<Json> {
    return this.post(`order/${randomUUID()}`, {
      description: "Orthodontic treatment",
      amount: 500,
      customers: [{ firstName: "Maria", lastName: "Gonzalez", email }],
      paySchedule: { recurringAmount: 150, frequency: "MONTHLY", autopay: true, ...paySchedule },
      ...changes,
    });
  }

  /** Creates that plan with a good card, and starts it with the first payment. */
  async startedPlan(email: string, { paySchedule, ...changes }: Json = {}): Promise<Json> {
    const { id } = await this.plan(email, { ...changes, paySchedule: { billing: { token: await this.card() }, ...paySchedule } });
    return this.post(`order/${id}/pay-schedule/start`, { payOnStart: true });
  }
}

/** A test merchant's clock. */
export class Clock {
  constructor(private readonly api: Api) {}

  /** Moves to an instant, or to noon UTC on a date, and returns when the billing on the way is done. */
  async to(when: string, options: { outage?: boolean } = {}): Promise<void> {
    await this.api.post("/v1/sandbox/clock", { now: when.includes("T") ? when : `${when}T12:00:00Z`, ...options });
  }
}

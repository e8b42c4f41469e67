import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { expect } from "@playwright/test";
import { Webhook } from "standardwebhooks";
import type { Api, Json } from "./api.js";

/** A webhook endpoint on loopback. */
export class Receiver {
  /** What it answers. */
  status = 200;
  /** What signatures are checked with. `subscribe` sets it. */
  secret = "";
  private readonly requests: { body: string; headers: Record<string, string> }[] = [];
  private readonly http = createServer(async (request, response) => {
    this.requests.push({ body: await text(request), headers: request.headers as Record<string, string> });
    response.writeHead(this.status).end();
  });

  async start(): Promise<this> {
    await once(this.http.listen(0, "127.0.0.1"), "listening");
    return this;
  }

  stop(): void {
    this.http.close().closeAllConnections();
  }

  get url(): string {
    return `http://127.0.0.1:${(this.http.address() as AddressInfo).port}/hook`;
  }

  /** Registers this endpoint with the merchant, for all events or the given ones. */
  async subscribe(api: Api, events?: string[]): Promise<void> {
    this.secret = (await api.post("/v1/webhook-endpoints", { url: this.url, events })).secret;
  }

  /** The bodies received so far, oldest first. A bad signature throws. */
  events(): Json[] {
    return this.requests.map(({ body, headers }) => new Webhook(this.secret).verify(body, headers));
  }

  /** Waits for an event of the type, and returns the latest such. */
  async wait(type: string): Promise<Json> {
    await expect.poll(() => this.events().map((event) => event.eventType), { intervals: [50] }).toContain(type);
    return this.events().findLast((event) => event.eventType === type);
  }
}

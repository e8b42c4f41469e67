import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { text as readText } from "node:stream/consumers";
import { expect } from "@playwright/test";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";

/** An email or a text message, as it arrived. */
export interface Mail {
  subject: string;
  text: string;
  html: string;
  from: string;
  replyTo: string;
  /** Where its button leads. */
  link: string;
}

/** The one account that the stand-in for Twilio knows. */
export const twilioAccount = { sid: `AC${"0".repeat(31)}1`, token: "not-a-real-token", from: "+12025550100" };

/** Reads what has arrived. Tests share the servers, and keep apart by using addresses of their own. */
export class Mailbox {
  /** Set once the test has a server of its own, which is always told where the harness listens. */
  ownServer = false;

  constructor(private readonly spool: string) {}

  /** An address that no other test has. The mail server refuses those that begin with "bounce". */
  address(name = "payer"): string {
    return `${name}.${randomBytes(5).toString("hex")}@example.com`;
  }

  /** Everything sent to the address or E.164 number so far, oldest first. */
  all(to: string): Mail[] {
    const file = spoolFile(this.spool, to);
    const whole = existsSync(file) ? readFileSync(file, "utf8").split("\n").slice(0, -1) : [];
    return whole.map((line) => JSON.parse(line));
  }

  subjects(to: string): string[] {
    return this.all(to).map((mail) => mail.subject);
  }

  /** Waits for a mail whose subject matches, and returns the latest such. A text's subject is its body. */
  async wait(to: string, subject: RegExp = /./): Promise<Mail> {
    const port = to.startsWith("+") ? "DUEBOOK_E2E_TWILIO_PORT" : "DUEBOOK_E2E_SMTP_PORT";
    if (process.env.DUEBOOK_E2E_URL && !process.env[port] && !this.ownServer) {
      throw new Error(`Nothing can arrive for ${to}: with DUEBOOK_E2E_URL, set ${port} to the port that the running server sends to.`);
    }
    await expect
      .poll(() => this.subjects(to), { message: `mail to ${to}`, intervals: [50] })
      .toContainEqual(expect.stringMatching(subject));
    return this.all(to).findLast((mail) => subject.test(mail.subject))!;
  }
}

function spoolFile(spool: string, to: string): string {
  return path.join(spool, createHash("sha256").update(to.toLowerCase()).digest("hex"));
}

function keep(spool: string, to: string, mail: Omit<Mail, "link">): void {
  const link = /https?:\/\/\S+/.exec(mail.text)?.[0] ?? "";
  appendFileSync(spoolFile(spool, to), JSON.stringify({ ...mail, link }) + "\n");
}

export async function startSMTP(spool: string, port: number) {
  const smtp = new SMTPServer({
    disabledCommands: ["AUTH", "STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 100,
    onRcptTo({ address }, _session, done) {
      done(address.startsWith("bounce") ? Object.assign(new Error("No such mailbox"), { responseCode: 550 }) : null);
    },
    onData(stream, session, done) {
      simpleParser(stream).then(({ subject = "", text = "", html, from, replyTo }) => {
        const mail = { subject, text, html: html || "", from: from?.text ?? "", replyTo: replyTo?.text ?? "" };
        for (const { address } of session.envelope.rcptTo) keep(spool, address, mail);
        done();
      }, done);
    },
  });
  await once(smtp.listen(port, "127.0.0.1"), "listening");
  smtp.on("error", () => {}); // a client that leaves without a QUIT
  return {
    url: `smtp://127.0.0.1:${(smtp.server.address() as AddressInfo).port}`,
    stop: () => new Promise<void>((resolve) => smtp.close(() => resolve())),
  };
}

export async function startTwilio(spool: string, port: number) {
  const login = `Basic ${btoa(`${twilioAccount.sid}:${twilioAccount.token}`)}`;
  const http = createServer(async (request, response) => {
    const form = new URLSearchParams(await readText(request));
    if (request.headers.authorization !== login) {
      response.writeHead(401).end(JSON.stringify({ code: 20003, message: "Authenticate", status: 401 }));
    } else if (request.method === "POST") {
      const text = form.get("Body") ?? "";
      keep(spool, form.get("To") ?? "", { subject: text, text, html: "", from: form.get("From") ?? "", replyTo: "" });
      response.writeHead(201).end(JSON.stringify({ sid: `SM${randomBytes(16).toString("hex")}`, status: "queued" }));
    } else {
      response.end(JSON.stringify({ sid: twilioAccount.sid, status: "active" }));
    }
  });
  await once(http.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}`,
    stop: () => new Promise<void>((resolve) => http.close(() => resolve()).closeAllConnections()),
  };
}

import { Api, createMerchant, expect, expectAccessible, signIn, test, twilioAccount } from "./harness/index.js";

test("a message is listed, shown as the payer got it, and sent again", async ({ api, clock, dashboard, mailbox }) => {
  const payer = mailbox.address();
  await api.startedPlan(payer);
  await clock.to("2026-05-03");
  expect(mailbox.all(payer).map((mail) => mail.subject)).toEqual([
    "Your payment plan has started: next payment of $150.00 on 10 May 2026",
    "Receipt for $150.00, paid on 10 Apr 2026",
    "Reminder: $150.00 will be charged on 10 May 2026",
  ]);

  await dashboard.getByRole("link", { name: "Messages" }).click();
  await expectAccessible(dashboard);
  await dashboard.getByRole("link", { name: /^Receipt for/ }).click();
  await expect(dashboard.getByTitle("The email").contentFrame().getByText("Visa ···· 4242")).toBeVisible();
  await expectAccessible(dashboard);

  await dashboard.getByRole("button", { name: "Send again" }).click();
  await dashboard.getByRole("button", { name: "Send it" }).click();
  await expect.poll(() => mailbox.all(payer).at(3)?.subject).toBe("Receipt for $150.00, paid on 10 Apr 2026");
});

test("an email is accessible and fits a phone", async ({ api, mailbox, phone }) => {
  const payer = mailbox.address();
  await api.startedPlan(payer, { description: "A".repeat(200) });
  await phone.setContent((await mailbox.wait(payer, /^Receipt/)).html);
  await expectAccessible(phone);
});

test("with no mail server, mail waits and the page says why", async ({ mailbox, page, startServer }) => {
  const server = await startServer({ DUEBOOK_SMTP_URL: undefined });
  const merchant = await createMerchant(server, mailbox.address("owner"), "--test");
  await new Api(server.url, merchant.id, merchant.apiKey).startedPlan(mailbox.address());
  await signIn(page, merchant, server.url);
  await page.goto(`${server.url}/messages`);
  await expect(page.getByText("No mail server is set")).toBeVisible();
  await expect(page.getByText("2 messages will go")).toBeVisible();
});

test("Settings previews each kind of email", async ({ dashboard }) => {
  await dashboard.goto("/settings/emails");
  await dashboard.getByLabel("Message to preview").selectOption("Payment failed");
  await expect(dashboard.getByTitle("A sample email").contentFrame().getByText("insufficient funds")).toBeVisible();
  await expectAccessible(dashboard);
});

test("connecting Twilio turns texts on", async ({ api, dashboard, mailbox }) => {
  const number = "+12025550177";
  const order = await api.plan(mailbox.address());
  const send = () => api.send("POST", `order/${order.id}/send`, { phoneNumbers: [number] });
  expect(await send()).toMatchObject({ status: 409, body: { message: expect.stringContaining("SMS is not set up") } });

  await dashboard.goto("/settings/sms");
  await dashboard.getByLabel("Account SID").fill(twilioAccount.sid);
  await dashboard.getByLabel("Auth token").fill("mistyped");
  await dashboard.getByLabel("Send from").fill(twilioAccount.from);
  await dashboard.getByRole("button", { name: "Check and save" }).click();
  await expect(dashboard.getByText("Twilio refuses this account")).toBeVisible();
  await dashboard.getByLabel("Auth token").fill(twilioAccount.token);
  await dashboard.getByRole("button", { name: "Check and save" }).click();
  await expect(dashboard.getByText("Connected", { exact: true })).toBeVisible();
  expect(await dashboard.content()).not.toContain(twilioAccount.token);
  await expectAccessible(dashboard);

  await send();
  expect((await mailbox.wait(number, /^Riverside Dental: Set up your payment plan/)).link).toContain("/pay-schedule/invoice?");
});

import { expect, expectAccessible, test } from "./harness/index.js";

test("an endpoint is added, gets signed events, and has one replayed", async ({ api, dashboard, mailbox, receiver }) => {
  await dashboard.goto("/developers/webhooks");
  await dashboard.getByRole("button", { name: "Add an endpoint" }).click();
  await dashboard.getByLabel("Address").fill("example.com");
  await dashboard.getByText("Choose events").click();
  await dashboard.getByLabel("orders.pay_schedule.started").check();
  await dashboard.getByRole("button", { name: "Add the endpoint" }).click();
  await expect(dashboard.getByText("Must be a web address")).toBeVisible();
  await expectAccessible(dashboard);
  await dashboard.getByLabel("Address").fill(receiver.url);
  await dashboard.getByRole("button", { name: "Add the endpoint" }).click();
  receiver.secret = await dashboard.getByText(/^whsec_/).innerText();

  const order = await api.startedPlan(mailbox.address());
  const started = await receiver.wait("orders.pay_schedule.started");
  expect(started.payload.data).toMatchObject({ id: order.id, remainingBalance: 350, payments: [{ amount: 150, status: "CAPTURED" }] });

  await expect(async () => {
    await dashboard.reload();
    await expect(dashboard.getByRole("cell", { name: "HTTP 200" })).toBeVisible({ timeout: 100 });
  }).toPass();
  await expectAccessible(dashboard);
  await dashboard.getByRole("link", { name: "orders.pay_schedule.started" }).click();
  await expectAccessible(dashboard);
  await dashboard.getByRole("button", { name: "Replay" }).click();
  await expect.poll(() => receiver.events()).toEqual([started, started]);

  await dashboard.getByRole("link", { name: started.eventId }).click();
  await expect(dashboard.getByRole("link", { name: receiver.url })).toHaveCount(2);
  await expectAccessible(dashboard);
  await dashboard.goto("/developers/events");
  await expect(dashboard.getByRole("link", { name: "orders.status_changed" })).toBeVisible();
  await expectAccessible(dashboard);
});

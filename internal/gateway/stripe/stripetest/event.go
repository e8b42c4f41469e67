package stripetest

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"time"

	"duebook/internal/ids"
)

// emit records an event with the object as it stands at this moment.
func (f *Fake) emit(kind string, o object) {
	_, body := ok(object{
		"id": ids.Secret("evt"), "object": "event", "type": kind, "api_version": "2020-08-27",
		"created": f.now().Unix(), "livemode": f.live, "data": object{"object": o},
	}).encode()
	f.events = append(f.events, body)
}

// Events takes the bodies of the webhooks raised since the last call, oldest
// first. The caller delivers them, in whatever order and as often as it likes.
func (f *Fake) Events() [][]byte {
	f.mu.Lock()
	defer f.mu.Unlock()
	events := f.events
	f.events = nil
	return events
}

// Sign returns the Stripe-Signature header for a body sent at a real instant.
func Sign(body []byte, secret string, at time.Time) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(fmt.Appendf(nil, "%d.%s", at.Unix(), body))
	return fmt.Sprintf("t=%d,v1=%x", at.Unix(), mac.Sum(nil))
}

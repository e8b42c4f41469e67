// Package webhook signs and posts webhooks, as Standard Webhooks describes.
package webhook

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

const (
	// Timeout is how long an endpoint has to answer.
	Timeout = 15 * time.Second
	// Connections is how many requests one endpoint gets side by side.
	Connections = 8
	// excerpt is how much of an answer is kept to show the merchant.
	excerpt = 500
)

// Wait is the pause after the given number of failed attempts. It reports false
// when they are used up.
func Wait(failures int) (time.Duration, bool) {
	waits := [...]time.Duration{5 * time.Second, 5 * time.Minute, 30 * time.Minute, 2 * time.Hour, 5 * time.Hour, 10 * time.Hour, 10 * time.Hour}
	if failures > len(waits) {
		return 0, false
	}
	return waits[failures-1], true
}

// NewSecret returns a signing secret.
func NewSecret() string {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // never fails
	return "whsec_" + base64.StdEncoding.EncodeToString(key)
}

// Sender is safe for concurrent use.
type Sender struct {
	client       *http.Client
	allowPrivate bool
}

// New returns a sender that reaches only public addresses, unless allowPrivate.
func New(allowPrivate bool) *Sender {
	dialer := &net.Dialer{}
	if !allowPrivate {
		dialer.Control = refusePrivate
	}
	return &Sender{allowPrivate: allowPrivate, client: &http.Client{
		Timeout:       Timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		// No proxy: it would make the connection that the dialer has to check.
		Transport: &http.Transport{
			DialContext: dialer.DialContext, ForceAttemptHTTP2: true, DisableCompression: true,
			MaxIdleConnsPerHost: Connections, IdleConnTimeout: 30 * time.Second, MaxResponseHeaderBytes: 64 << 10,
		},
	}}
}

// Result is how one attempt went.
type Result struct {
	Code   int    // the HTTP status, or 0 if none came
	Detail string // the start of the answer, or why there was none
}

// OK reports whether the endpoint took the event.
func (r Result) OK() bool { return r.Code >= 200 && r.Code <= 299 }

// Post makes one attempt. The signature carries real time.
func (s *Sender) Post(ctx context.Context, target, secret, id string, body []byte) Result {
	request, err := signed(ctx, target, secret, id, body)
	if err != nil {
		return Result{Detail: explain(err)}
	}
	response, err := s.client.Do(request)
	if err != nil {
		return Result{Detail: explain(err)}
	}
	defer response.Body.Close()
	// The status decides. Reading on to the end of a short answer lets the connection be used again.
	answer, _ := io.ReadAll(io.LimitReader(response.Body, 16<<10))
	return Result{Code: response.StatusCode, Detail: string(answer[:min(len(answer), excerpt)])}
}

func signed(ctx context.Context, target, secret, id string, body []byte) (*http.Request, error) {
	signer, err := standard.NewWebhook(secret)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	signature, err := signer.Sign(id, now, body)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Duebook-Webhooks")
	for _, prefix := range []string{"webhook-", "svix-"} {
		request.Header.Set(prefix+"id", id)
		request.Header.Set(prefix+"timestamp", strconv.FormatInt(now.Unix(), 10))
		request.Header.Set(prefix+"signature", signature)
	}
	return request, nil
}

func explain(err error) string {
	if errors.Is(err, errPrivate) {
		return privateAdvice
	}
	if e, ok := errors.AsType[*url.Error](err); ok {
		if e.Timeout() {
			return fmt.Sprintf("No answer within %d seconds.", Timeout/time.Second)
		}
		err = e.Err
	}
	return fmt.Sprintf("The request failed: %v.", err)
}

// Close drops the kept connections.
func (s *Sender) Close() { s.client.CloseIdleConnections() }

// Package sms sends text messages through Twilio, and reads what Twilio sends back.
package sms

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// Connections is how many texts one account sends side by side.
	Connections = 4

	twilioURL = "https://api.twilio.com"
	// unsubscribed is Twilio's error code for a recipient who has replied STOP.
	unsubscribed = 21610
)

// Account is a merchant's own Twilio account.
type Account struct {
	SID   string
	Token string
	From  string // a number, a short code, a sender name or a Messaging Service's SID
}

// Text is one message.
type Text struct {
	To       string // E.164
	Body     string
	Callback string // where Twilio reports delivery, if anywhere
}

// Verdict sorts Twilio's answers by what to do next. It goes by the HTTP
// status, because Twilio changes its finer error codes.
type Verdict int

// The verdicts.
const (
	Accepted    Verdict = iota
	Refused             // this text will never go
	OptedOut            // nor will any other to this number
	BadAccount          // nothing goes until the merchant mends the account
	Unavailable         // it was not taken; try again
	Unknown             // it may have been taken, and Twilio cannot tell a repeat
)

// Result is Twilio's answer.
type Result struct {
	Verdict Verdict
	SID     string // Twilio's id for the message
	Detail  string // a sentence for the merchant, unless Accepted
}

// Sender is safe for concurrent use.
type Sender struct {
	base   string
	client *http.Client
}

// New returns a sender for DUEBOOK_TWILIO_URL. Empty means Twilio itself.
func New(baseURL string) *Sender {
	return &Sender{base: strings.TrimRight(cmp.Or(baseURL, twilioURL), "/"), client: &http.Client{
		Timeout:       15 * time.Second,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: Connections, IdleConnTimeout: 15 * time.Second},
	}}
}

// Send asks Twilio to send the text.
func (s *Sender) Send(ctx context.Context, account Account, text Text) Result {
	form := url.Values{"To": {text.To}, "Body": {text.Body}}
	if isSID(account.From, "MG") {
		form.Set("MessagingServiceSid", account.From)
	} else {
		form.Set("From", account.From)
	}
	if text.Callback != "" {
		form.Set("StatusCallback", text.Callback)
	}
	result, _ := s.call(ctx, account, http.MethodPost, "/Messages.json", form)
	return result
}

// Check asks Twilio whether the account exists and can send. It sends nothing.
func (s *Sender) Check(ctx context.Context, account Account) Result {
	result, status := s.call(ctx, account, http.MethodGet, ".json", nil)
	switch {
	case result.Verdict == Unknown:
		return Result{Verdict: Unavailable, Detail: "Twilio did not answer."}
	case result.Verdict == Accepted && (status == "suspended" || status == "closed"):
		return Result{Verdict: BadAccount, Detail: fmt.Sprintf("This Twilio account is %s.", status)}
	}
	return result
}

func (s *Sender) call(ctx context.Context, account Account, method, path string, form url.Values) (result Result, status string) {
	var written atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: func() { written.Store(true) }})
	target := s.base + "/2010-04-01/Accounts/" + url.PathEscape(account.SID) + path
	request, err := http.NewRequestWithContext(ctx, method, target, strings.NewReader(form.Encode()))
	if err != nil {
		return Result{Verdict: Unavailable, Detail: "DUEBOOK_TWILIO_URL is not a web address."}, ""
	}
	request.SetBasicAuth(account.SID, account.Token)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Accept", "application/json")

	response, err := s.client.Do(request)
	if err != nil && written.Load() {
		return Result{Verdict: Unknown, Detail: "Twilio did not answer, so this text may or may not have gone."}, ""
	}
	if err != nil {
		return Result{Verdict: Unavailable, Detail: "Twilio cannot be reached."}, ""
	}
	defer response.Body.Close()
	var answer struct {
		SID     string `json:"sid"`
		Status  any    `json:"status"` // a word on success, a number on failure
		Code    int    `json:"code"`
		Message string `json:"message"`
	}
	_ = json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&answer) // a proxy's error page is judged by its status

	switch code := response.StatusCode; {
	case code >= 200 && code <= 299:
		return Result{Verdict: Accepted, SID: answer.SID}, fmt.Sprint(answer.Status)
	case answer.Code == unsubscribed:
		return Result{Verdict: OptedOut, Detail: "This number has opted out of texts."}, ""
	case code == http.StatusUnauthorized || code == http.StatusForbidden || code == http.StatusNotFound:
		return Result{Verdict: BadAccount, Detail: "Twilio refuses this account SID and auth token."}, ""
	case code == http.StatusBadRequest:
		return Result{Verdict: Refused, Detail: fmt.Sprintf("Twilio answered: %s (error %d)", answer.Message, answer.Code)}, ""
	default:
		return Result{Verdict: Unavailable, Detail: fmt.Sprintf("Twilio is busy or down (HTTP %d).", code)}, ""
	}
}

// Close drops the kept connections.
func (s *Sender) Close() { s.client.CloseIdleConnections() }

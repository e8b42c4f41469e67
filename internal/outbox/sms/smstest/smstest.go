// Package smstest stands in for Twilio's Messages API on loopback.
package smstest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"sync"
	"testing"
)

// The one account that the server knows.
const (
	SID   = "AC00000000000000000000000000000001"
	Token = "not-a-real-token"
	From  = "+12025550100"
)

var e164 = regexp.MustCompile(`^\+[1-9]\d{6,14}$`)

// Server keeps the texts that it accepts.
type Server struct {
	URL string

	mu      sync.Mutex
	texts   []url.Values
	stopped []string
	status  int
	mute    bool
}

// Start runs a server until the test ends.
func Start(t testing.TB) *Server {
	s := &Server{}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /2010-04-01/Accounts/"+SID+".json", func(w http.ResponseWriter, _ *http.Request) {
		reply(w, http.StatusOK, map[string]any{"sid": SID, "status": "active"})
	})
	mux.HandleFunc("POST /2010-04-01/Accounts/"+SID+"/Messages.json", s.create)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		switch user, password, _ := r.BasicAuth(); {
		case s.status != 0:
			refuse(w, s.status, 20000+s.status, http.StatusText(s.status))
		case user != SID || password != Token:
			refuse(w, http.StatusUnauthorized, 20003, "Authenticate")
		default:
			mux.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

func (s *Server) create(w http.ResponseWriter, r *http.Request) {
	switch to, body := r.PostFormValue("To"), r.PostFormValue("Body"); {
	case !e164.MatchString(to):
		refuse(w, http.StatusBadRequest, 21211, "Invalid 'To' Phone Number")
	case r.PostFormValue("From") != From && r.PostFormValue("MessagingServiceSid") == "":
		refuse(w, http.StatusBadRequest, 21606, "The 'From' number cannot send messages")
	case body == "" || len([]rune(body)) > 1600:
		refuse(w, http.StatusBadRequest, 21617, "The body must have 1 to 1600 characters")
	case slices.Contains(s.stopped, to):
		refuse(w, http.StatusBadRequest, 21610, "Attempt to send to unsubscribed recipient")
	default:
		s.texts = append(s.texts, r.PostForm)
		if s.mute {
			panic(http.ErrAbortHandler)
		}
		reply(w, http.StatusCreated, map[string]any{"sid": fmt.Sprintf("SM%032d", len(s.texts)), "status": "queued"})
	}
}

// Texts returns the forms that were accepted, oldest first.
func (s *Server) Texts() []url.Values {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.texts)
}

// Stop acts as if the number had replied STOP.
func (s *Server) Stop(number string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = append(s.stopped, number)
}

// Fail answers every request with the HTTP status. Zero ends that.
func (s *Server) Fail(status int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status = status
}

// LoseReplies accepts texts from now on, and then cuts the connection.
func (s *Server) LoseReplies() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mute = true
}

func refuse(w http.ResponseWriter, status, code int, message string) {
	reply(w, status, map[string]any{"code": code, "message": message, "status": status})
}

func reply(w http.ResponseWriter, status int, body map[string]any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the client may have left
}

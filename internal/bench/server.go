package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// server is the real binary, serving a site, with a browser signed in to it.
type server struct {
	url    string
	cmd    *exec.Cmd
	client *http.Client
}

// serve runs the binary for as long as fn does.
func serve(ctx context.Context, binary string, s *site, fn func(*server) error) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	addr := listener.Addr().String()
	if err := listener.Close(); err != nil {
		return err
	}
	jar, err := cookiejar.New(nil)
	if err != nil {
		return err
	}
	srv := &server{url: "http://" + addr, client: &http.Client{Jar: jar, Timeout: time.Minute}}
	srv.cmd = exec.CommandContext(ctx, binary, "serve", "--addr", addr, "--data-dir", s.dir, "--log-level", "error", //nolint:gosec // our own binary
		"--secret", secret, "--database-url", s.settings().DatabaseURL, "--allow-private-webhooks=true", "--deliver-test-messages=true")
	srv.cmd.Stderr = os.Stderr
	if err := srv.cmd.Start(); err != nil {
		return err
	}
	err = await(ctx, func() (bool, error) {
		_, err := srv.get(ctx, "/readyz")
		return err == nil, nil
	})
	if err == nil {
		err = fn(srv)
	}
	err = errors.Join(err, srv.cmd.Process.Kill())
	_ = srv.cmd.Wait() // it was killed
	return err
}

var csrfField = regexp.MustCompile(`name="_csrf" value="([^"]+)"`)

func (s *server) signIn(ctx context.Context) error {
	page, err := s.get(ctx, "/login")
	if err != nil {
		return err
	}
	token := csrfField.FindStringSubmatch(page)
	if token == nil {
		return errors.New("the sign-in page has no CSRF token")
	}
	form := url.Values{"_csrf": {token[1]}, "email": {ownerEmail}, "password": {password}}
	_, err = s.send(ctx, http.MethodPost, "/login", form.Encode())
	return err
}

func (s *server) get(ctx context.Context, path string) (string, error) {
	return s.send(ctx, http.MethodGet, path, "")
}

func (s *server) send(ctx context.Context, method, path, form string) (string, error) {
	req, err := http.NewRequestWithContext(ctx, method, s.url+path, strings.NewReader(form))
	if err != nil {
		return "", err
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	req.Header.Set("Origin", s.url)
	res, err := s.client.Do(req)
	if err != nil {
		return "", err
	}
	body, err := io.ReadAll(res.Body)
	if res.StatusCode != http.StatusOK || (path != "/login" && res.Request.URL.Path == "/login") {
		err = fmt.Errorf("%s %s ended at %s with %s", method, path, res.Request.URL.Path, res.Status)
	}
	return string(body), errors.Join(err, res.Body.Close())
}

// megabytes reads a line of the process's status, such as VmRSS. Only Linux has one.
func (s *server) megabytes(field string) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid))
	if err != nil {
		return 0, fmt.Errorf("memory is measured only on Linux: %w", err)
	}
	_, rest, _ := strings.Cut(string(status), field+":")
	kib, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	return kib * 1024 / 1e6, err
}

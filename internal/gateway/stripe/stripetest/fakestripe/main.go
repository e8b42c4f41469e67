// Command fakestripe serves the fake Stripe account on loopback for browser
// tests, and prints its URL. Tests steer it through these routes:
//
//	GET  /_fake/payments
//	GET  /_fake/events                        takes the webhooks, signed, for the test to deliver
//	POST /_fake/advance?by=120h
//	POST /_fake/dispute?payment=&reason=&status=
//	POST /_fake/key?key=&valid=
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"duebook/internal/gateway/stripe/stripetest"
)

func main() {
	port := flag.Int("port", 0, "the port to listen on; 0 picks a free one")
	live := flag.Bool("live", false, "be a live account")
	flag.Parse()
	listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", *port))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("http://%s\n", listener.Addr())
	log.Fatal(http.Serve(listener, routes(stripetest.New(*live))))
}

func routes(fake *stripetest.Fake) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", fake)
	mux.HandleFunc("GET /_fake/payments", func(w http.ResponseWriter, _ *http.Request) { answer(w, fake.Payments()) })
	mux.HandleFunc("GET /_fake/events", func(w http.ResponseWriter, _ *http.Request) {
		signed := []map[string]string{}
		for _, body := range fake.Events() {
			signed = append(signed, map[string]string{"body": string(body), "signature": stripetest.Sign(body, stripetest.WebhookSecret, time.Now())})
		}
		answer(w, signed)
	})
	mux.HandleFunc("POST /_fake/advance", func(w http.ResponseWriter, r *http.Request) {
		by, err := time.ParseDuration(r.FormValue("by"))
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		fake.Advance(by)
	})
	mux.HandleFunc("POST /_fake/dispute", func(w http.ResponseWriter, r *http.Request) {
		if !fake.Dispute(r.FormValue("payment"), r.FormValue("reason"), r.FormValue("status")) {
			http.Error(w, "no such successful payment", http.StatusNotFound)
		}
	})
	mux.HandleFunc("POST /_fake/key", func(_ http.ResponseWriter, r *http.Request) {
		fake.SetKey(r.FormValue("key"), r.FormValue("valid") == "true")
	})
	return mux
}

func answer(w http.ResponseWriter, body any) {
	if err := json.NewEncoder(w).Encode(body); err != nil {
		log.Print(err)
	}
}

// Receiver is a sample of the service behind a webhook processor. It erases from the table `records`
// of one SQLite file and touches nothing else. Copy it and replace the queries in records.go.
//
//	WEBHOOK_SECRET=whsec_… go run ./processors/webhook/receiver -db records.db
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

func main() {
	listen := flag.String("listen", "127.0.0.1:8471", "the address to serve on")
	path := flag.String("db", "records.db", "the SQLite file; it is created if it is missing")
	flag.Parse()
	listener, err := net.Listen("tcp", *listen)
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(serve(listener, *path, os.Getenv("WEBHOOK_SECRET")))
}

func serve(listener net.Listener, path, secret string) error {
	verifier, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		return fmt.Errorf("WEBHOOK_SECRET must be whsec_ and a key in base64: %w", err)
	}
	store, err := openRecords(path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer store.db.Close()
	log.Printf("serving %s on http://%s", path, listener.Addr())
	server := http.Server{Handler: receiver{verifier, store}, ReadTimeout: 30 * time.Second}
	return server.Serve(listener)
}

type request struct {
	Type    string   `json:"type"`
	Targets []target `json:"targets"`
}

type target struct {
	Subject string   `json:"subject"`
	Ref     string   `json:"ref"`
	Keep    []string `json:"keep"`
}

type answer struct {
	InReplyTo string   `json:"in_reply_to"`
	Identity  string   `json:"identity,omitempty"`
	Results   []result `json:"results,omitempty"`
}

type result struct {
	Count int      `json:"count"`
	Refs  []string `json:"refs,omitzero"`
	Error string   `json:"error,omitempty"`
}

type receiver struct {
	verifier *standardwebhooks.Webhook
	records  records
}

func (h receiver) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 8<<20))
	if err != nil || h.verifier.Verify(body, r.Header) != nil {
		http.Error(w, "bad signature", http.StatusUnauthorized)
		return
	}
	var asked request
	if err := json.Unmarshal(body, &asked); err != nil {
		http.Error(w, "bad request", http.StatusBadRequest)
		return
	}

	reply := answer{InReplyTo: r.Header.Get(standardwebhooks.HeaderWebhookID)}
	switch asked.Type {
	case "sweeperd.v1.identify":
		reply.Identity, err = h.records.identity()
		if err != nil {
			log.Print(err)
			http.Error(w, "the database cannot be read", http.StatusInternalServerError)
			return
		}
	case "sweeperd.v1.look":
		reply.Results = each(asked.Targets, h.records.look)
	case "sweeperd.v1.erase":
		reply.Results = each(asked.Targets, h.records.erase)
	default:
		http.Error(w, "unknown type", http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	if err := json.NewEncoder(w).Encode(reply); err != nil {
		log.Print(err)
	}
}

// each calls do for every target. A target that fails does not stop the others.
func each(targets []target, do func(target) (result, error)) []result {
	results := make([]result, len(targets))
	for i, t := range targets {
		var err error
		results[i], err = do(t)
		if err != nil {
			log.Print(err)
			results[i] = result{Error: "database_error"}
		}
	}
	return results
}

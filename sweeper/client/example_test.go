package client_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"sweeperd/sweeper/client"
)

func ExampleClient_Send() {
	daemon := startDaemon()
	defer daemon.stop()

	sweeperd, err := client.New(client.Options{URL: daemon.URL, Token: token})
	if err != nil {
		log.Fatal(err)
	}
	receipts, err := sweeperd.Send(context.Background(),
		client.Event{Type: client.ConsentWithdrawn, Subject: "W-2", Purpose: "biometric", ID: "withdrawal-17"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("erased on", receipts[0].ScheduledDeletionAt.Format(time.DateOnly))
	fmt.Println("out of backups by", receipts[0].BackupWindowExpiresAt.Format(time.DateOnly))
	// Output:
	// erased on 2026-06-04
	// out of backups by 2026-07-04
}

func ExampleClient_Guard() {
	daemon := startDaemon()
	defer daemon.stop()

	sweeperd, err := client.New(client.Options{URL: daemon.URL, Token: token})
	if err != nil {
		log.Fatal(err)
	}
	guard := sweeperd.Guard("biometric", func(r *http.Request) string { return r.PathValue("id") })
	mux := http.NewServeMux()
	mux.Handle("GET /people/{id}/photo", guard(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintln(w, "a photo")
	})))

	for _, change := range []client.EventType{client.ConsentGranted, client.ConsentWithdrawn} {
		if _, err := sweeperd.Send(context.Background(), client.Event{Type: change, Subject: "W-2", Purpose: "biometric"}); err != nil {
			log.Fatal(err)
		}
		answer := httptest.NewRecorder()
		mux.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/people/W-2/photo", nil))
		fmt.Print(answer.Code, " ", answer.Body)
	}
	// Output:
	// 200 a photo
	// 403 {"title":"Forbidden","status":403,"error":"consent_withdrawn"}
}

// Code generated from the exported names of sweeperd/alerts at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"sweeperd/alerts"
	"sweeperd/processors"
	"sweeperd/sweeper"
)

var _ func(*sweeper.Engine, string, ...prometheus.Collector) http.Handler = alerts.Handler
var _ func(string, processors.Secret) sweeper.Receiver = alerts.NewReceiver
var _ func() string = alerts.Rules
var _ func(context.Context, *sweeper.Engine, string, string) error = alerts.WriteFile

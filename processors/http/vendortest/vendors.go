package vendortest

import (
	"crypto/md5"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"sweeperd/processors/internal/standin"
)

// Stripe returns a stand-in for Stripe's customers.
func Stripe() *Server {
	s := newServer()
	missing := reply(http.StatusNotFound, object{"error": object{"code": "resource_missing"}})
	s.handle("GET /v1/account", func(*http.Request) standin.Answer { return reply(http.StatusOK, object{"id": s.account}) })
	s.handle("GET /v1/balance", func(*http.Request) standin.Answer { return reply(http.StatusOK, object{"livemode": false}) })
	s.handle("GET /v1/customers", func(r *http.Request) standin.Answer {
		email := r.FormValue("email")
		found := s.where(func(c *record) bool { return !c.deleted && (email == "" || c.email == email) })
		part, more := page(found, r.FormValue("starting_after"))
		return reply(http.StatusOK, object{"data": listed(part, "id"), "has_more": more})
	})
	s.handle("GET /v1/customers/search", func(r *http.Request) standin.Answer {
		email, ok := quotedEmail(r.FormValue("query"))
		if !ok || r.Header.Get("Stripe-Version") < "2020-08-27" {
			return reply(http.StatusBadRequest, object{"error": object{"type": "invalid_request_error"}})
		}
		part, more := page(s.similar(email), strings.TrimPrefix(r.FormValue("page"), "page/"))
		body := object{"data": listed(part, "id"), "has_more": more, "next_page": nil}
		if more {
			body["next_page"] = "page/" + part[len(part)-1].id
		}
		return reply(http.StatusOK, body)
	})
	s.handle("GET /v1/customers/{id}", func(r *http.Request) standin.Answer {
		c := s.byID[r.PathValue("id")]
		switch {
		case c == nil:
			return missing
		case c.deleted:
			return reply(http.StatusOK, object{"id": c.id, "object": "customer", "deleted": true})
		}
		return reply(http.StatusOK, object{"id": c.id, "object": "customer", "email": c.email})
	})
	s.handle("DELETE /v1/customers/{id}", func(r *http.Request) standin.Answer {
		id := r.PathValue("id")
		return s.remove(id, reply(http.StatusOK, object{"id": id, "object": "customer", "deleted": true}), missing)
	})
	return s
}

// Auth0 returns a stand-in for a tenant's users. Its OAuth client is "client", with Key as the secret.
func Auth0() *Server {
	s := newServer()
	s.handleOpen("POST /oauth/token", func(r *http.Request) standin.Answer {
		known := r.FormValue("client_id") == "client" && r.FormValue("client_secret") == Key
		if !known || r.FormValue("grant_type") != "client_credentials" || r.FormValue("audience") != "http://"+r.Host+"/api/v2/" {
			return reply(http.StatusUnauthorized, object{"error": "access_denied"})
		}
		s.issued++
		token := fmt.Sprintf("token-%d", s.issued)
		s.tokens[token] = true
		return reply(http.StatusOK, object{"access_token": token, "token_type": "Bearer", "expires_in": 86400})
	})
	s.handle("GET /api/v2/users-by-email", func(r *http.Request) standin.Answer {
		found := s.where(func(u *record) bool { return !u.deleted && u.email == r.FormValue("email") })
		return reply(http.StatusOK, listed(found, "user_id"))
	})
	s.handle("GET /api/v2/users", func(r *http.Request) standin.Answer {
		email, ok := quotedEmail(r.FormValue("q"))
		if !ok {
			return reply(http.StatusBadRequest, object{"errorCode": "invalid_query_string"})
		}
		return reply(http.StatusOK, listed(s.similar(email), "user_id"))
	})
	s.handle("GET /api/v2/users/{id}", func(r *http.Request) standin.Answer {
		if u := s.live(r.PathValue("id")); u != nil {
			return reply(http.StatusOK, object{"user_id": u.id, "email": u.email})
		}
		return reply(http.StatusNotFound, object{"statusCode": 404, "errorCode": "inexistent_user"})
	})
	s.handle("DELETE /api/v2/users/{id}", func(r *http.Request) standin.Answer {
		done := reply(http.StatusNoContent, nil)
		return s.remove(r.PathValue("id"), done, done)
	})
	return s
}

// Audience is the id of the Mailchimp stand-in's only audience.
const Audience = "a1b2c3d4e5"

// ContactID returns the id that Mailchimp gives to an address.
func ContactID(email string) string {
	return fmt.Sprintf("%x", md5.Sum([]byte(strings.ToLower(email))))
}

// Mailchimp returns a stand-in for the contacts of one audience. Add them under their ContactID.
func Mailchimp() *Server {
	s := newServer()
	missing := reply(http.StatusNotFound, object{"title": "Resource Not Found", "status": 404})
	inAudience := func(pattern string, answer func(*http.Request) standin.Answer) {
		s.handle(pattern, func(r *http.Request) standin.Answer {
			if r.PathValue("list") != Audience {
				return missing
			}
			return answer(r)
		})
	}
	s.handle("/", func(*http.Request) standin.Answer { return missing })
	s.handle("GET /3.0/{$}", func(*http.Request) standin.Answer { return reply(http.StatusOK, object{"account_id": s.account}) })
	inAudience("GET /3.0/lists/{list}", func(*http.Request) standin.Answer { return reply(http.StatusOK, object{"id": Audience}) })
	inAudience("GET /3.0/lists/{list}/members/{id}", func(r *http.Request) standin.Answer {
		if c := s.live(r.PathValue("id")); c != nil {
			return reply(http.StatusOK, object{"id": c.id, "email_address": c.email, "status": "archived"})
		}
		return missing
	})
	// A plain DELETE only archives, and every contact here is archived already.
	inAudience("DELETE /3.0/lists/{list}/members/{id}", func(*http.Request) standin.Answer { return reply(http.StatusNoContent, nil) })
	inAudience("POST /3.0/lists/{list}/members/{id}/actions/delete-permanent", func(r *http.Request) standin.Answer {
		return s.remove(r.PathValue("id"), reply(http.StatusNoContent, nil), reply(http.StatusMethodNotAllowed, object{}))
	})
	return s
}

// CRM returns a stand-in for the imaginary service that the manual describes by hand.
func CRM() *Server {
	s := newServer()
	missing := reply(http.StatusNotFound, object{"error": object{"code": "no_such_contact"}})
	s.handle("GET /v1/me", func(*http.Request) standin.Answer {
		return reply(http.StatusOK, object{"account": object{"id": s.account}})
	})
	s.handle("GET /v1/contacts", func(r *http.Request) standin.Answer {
		email := r.FormValue("email")
		found := s.similar(email)
		if s.searchHides {
			found = nil
		}
		part, more := page(found, r.FormValue("after"))
		body := object{"results": listed(part, "id"), "next": nil}
		if more {
			query := url.Values{"email": {email}, "after": {part[len(part)-1].id}}
			body["next"] = "http://" + r.Host + "/v1/contacts?" + query.Encode()
		}
		return reply(http.StatusOK, body)
	})
	s.handle("GET /v1/contacts/{id}", func(r *http.Request) standin.Answer {
		if c := s.live(r.PathValue("id")); c != nil {
			return reply(http.StatusOK, object{"id": c.id, "email": c.email})
		}
		return missing
	})
	s.handle("DELETE /v1/contacts/{id}", func(r *http.Request) standin.Answer {
		return s.remove(r.PathValue("id"), reply(http.StatusNoContent, nil), missing)
	})
	return s
}

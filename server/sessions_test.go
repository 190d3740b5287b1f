package server_test

import "testing"

func TestRefreshRotatesOnlyABearerToken(t *testing.T) {
	s := newSite(t)
	old := s.token(dev)
	s.do("POST "+api+"refresh", "", cookie(old)).is(401, "Bearer").lacks(`"token"`)
	fresh := s.do("POST "+api+"refresh", "", bearer(old)).is(200).json("token")
	s.do("GET "+api+"me", "", bearer(old)).is(401, "token_revoked")
	s.do("GET "+api+"me", "", bearer(fresh)).is(200)
	s.do("POST "+api+"inspect", `{"token":"`+old+`"}`).is(200, `"valid":false`, "revoked by a refresh at 08:00")
}

func TestDevicesAreListedAndLoggedOutEverywhere(t *testing.T) {
	s := newSite(t)
	s.do("POST "+api+"login", `{"email":"`+dev+`"}`, "User-Agent: Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0")
	s.do("POST "+api+"login", `{"email":"`+dev+`"}`, "User-Agent: <script>")
	mine, other := s.as(dev), bearer(s.token(planner))
	s.do("GET /sessions?user="+planner, "", mine).is(200, "Firefox on Linux", "this one").lacks(planner, "<script>")
	s.do("GET /sessions", "", s.as(admin)).is(200, planner, dev)
	s.do("POST "+api+"logout-all", "", mine).is(200, `"revoked":3`)
	s.do("GET "+api+"me", "", mine).is(401)
	s.do("GET "+api+"me", "", other).is(200)
}

func TestRotatingSignsNoOneOutAndRetiringEndsThatKeysSessions(t *testing.T) {
	s := newSite(t)
	first, early := s.Auth.Keys.Ring().Signer().Fingerprint(), bearer(s.token(dev))
	boss := cookie(s.do("POST /security/keys", "", s.as(admin)).is(302).cookie(cookieName).Value)
	s.do("GET "+api+"me", "", early).is(200)
	s.do("POST /security/keys/"+first+"/retire", "", boss).is(302)
	s.do("GET "+api+"me", "", early).is(401, "token_invalid")
	s.do("GET /security", "", boss).is(200, "anyone who reaches this server").lacks(first)
}

func TestInspectingIsForAdminsOnceSigningInTakesProof(t *testing.T) {
	newSite(t, "DAS_LOGIN_METHODS=password").do("POST "+api+"inspect", `{"token":"x"}`).is(401)
	s := newTestModeSite(t, "DAS_LOGIN_METHODS=password")
	s.do("POST "+api+"inspect", `{"token":"x"}`, bearer(s.testToken(dev))).is(403)
	token := s.testToken(admin)
	s.do("POST /inspect", form("token", "Bearer "+token), cookie(token)).is(200, "Valid.", adminID).lacks(token)
}

package redis

import (
	"context"
	"encoding/hex"

	goredis "github.com/redis/go-redis/v9"

	"github.com/das-console/das/internal/store"
)

// countScript judges the window by DAS's clock. The TTL only frees the memory.
var countScript = goredis.NewScript(`
local ends = tonumber(redis.call("HGET", KEYS[1], "until") or 0)
if ends <= tonumber(ARGV[1]) then
  ends = ARGV[1] + ARGV[2]
  redis.call("HSET", KEYS[1], "until", ends, "count", 0)
  redis.call("EXPIRE", KEYS[1], ARGV[2])
end
return {redis.call("HINCRBY", KEYS[1], "count", 1), ends}`)

// CountFailure implements store.Counters.
func (s *Store) CountFailure(ctx context.Context, key store.Hash, now, window int64) (store.Counter, error) {
	counter, err := countScript.Run(ctx, s.client, []string{failureCountKey + hex.EncodeToString(key[:])}, now, window).Int64Slice()
	if err != nil {
		return store.Counter{}, err
	}
	return store.Counter{Count: int(counter[0]), Until: counter[1]}, nil
}

// Failures implements store.Counters.
func (s *Store) Failures(ctx context.Context, key store.Hash, now int64) (store.Counter, error) {
	fields, err := s.client.HGetAll(ctx, failureCountKey+hex.EncodeToString(key[:])).Result()
	if number(fields["until"]) <= now {
		return store.Counter{}, err
	}
	return store.Counter{Count: int(number(fields["count"])), Until: number(fields["until"])}, nil
}

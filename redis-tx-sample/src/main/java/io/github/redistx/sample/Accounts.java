package io.github.redistx.sample;

import io.github.redistx.RetryOnConflict;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** Moves money between the fields of a hash, without ever overdrawing one. */
@Service
public class Accounts {

	static final String BALANCES = "tx-demo:balances";

	private final StringRedisTemplate redis;

	Accounts(StringRedisTemplate redis) {
		this.redis = redis;
	}

	/**
	 * An increment locks its field, so racing transfers wait for each other. Two in
	 * opposite directions can deadlock, and the loser then runs again.
	 */
	@RetryOnConflict
	@Transactional
	public void transfer(String from, String to, long amount) {
		this.redis.opsForHash().increment(BALANCES, to, amount);
		if (this.redis.opsForHash().increment(BALANCES, from, -amount) < 0) {
			throw new IllegalStateException(from + " has too little money");
		}
	}

}

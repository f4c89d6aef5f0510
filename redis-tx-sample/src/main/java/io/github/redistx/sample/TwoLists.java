package io.github.redistx.sample;

import java.io.IOException;
import java.util.List;

import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

import static java.nio.charset.StandardCharsets.UTF_8;

/** Pushes to two lists: to both, or to neither. */
@Service
public class TwoLists {

	static final String JOBS = "tx-demo:jobs";

	static final String AUDIT = "tx-demo:audit";

	private final StringRedisTemplate redis;

	TwoLists(StringRedisTemplate redis) {
		this.redis = redis;
	}

	@Transactional
	public void submit(String job) {
		this.redis.opsForList().rightPush(JOBS, job);
		this.redis.opsForList().rightPush(AUDIT, job);
	}

	@Transactional(rollbackFor = IOException.class)
	public void submitAndFail(String job) throws IOException {
		submit(job);
		throw new IOException("the method fails after both pushes");
	}

	/** Without replies, Redis is asked nothing before the commit, as with MULTI/EXEC. */
	@Transactional(label = "redis-tx:deferred")
	public void submitWithoutReplies(String job) {
		submit(job);
	}

	/** What Redis offers by itself. */
	public void submitWithPlainMultiExec(String job) {
		this.redis.execute((RedisCallback<List<Object>>) (connection) -> {
			connection.multi();
			connection.listCommands().rPush(JOBS.getBytes(UTF_8), job.getBytes(UTF_8));
			connection.listCommands().rPush(AUDIT.getBytes(UTF_8), job.getBytes(UTF_8));
			return connection.exec();
		});
	}

}

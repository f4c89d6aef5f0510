package io.github.redistx.benchmarks;

import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

import org.redisson.Redisson;
import org.redisson.api.RMap;
import org.redisson.api.RTransaction;
import org.redisson.api.RedissonClient;
import org.redisson.api.TransactionOptions;
import org.redisson.client.codec.LongCodec;
import org.redisson.client.codec.StringCodec;
import org.redisson.codec.CompositeCodec;
import org.redisson.config.Config;

import org.springframework.util.Assert;

/** Redisson's {@code RTransaction}. */
final class RedissonTransactionClient implements Client {

	private final RedissonClient redisson;

	RedissonTransactionClient() {
		Config config = new Config().setCodec(StringCodec.INSTANCE);
		config.useSingleServer().setAddress("redis://" + Servers.HOST + ":" + Servers.contendersPort());
		this.redisson = Redisson.create(config);
	}

	@Override
	public void push(List<String> values) {
		throw new UnsupportedOperationException("Redisson's transactions have no lists");
	}

	@Override
	public void set(String firstKey, String secondKey, String value) {
		RTransaction transaction = begin();
		transaction.getBucket(firstKey).set(value);
		transaction.getBucket(secondKey).set(value);
		transaction.commit();
	}

	@Override
	public void transfer(String from, String to) {
		RTransaction transaction = begin();
		RMap<String, Number> accounts = transaction.getMap("accounts",
				new CompositeCodec(StringCodec.INSTANCE, LongCodec.INSTANCE));
		Stream.of(from, to)
			.sorted()
			.forEach((account) -> Assert
				.state(accounts.addAndGet(account, account.equals(from) ? -1L : 1L).longValue() >= 0, "Overdrawn"));
		transaction.commit();
	}

	/** There is no replica to wait for. */
	private RTransaction begin() {
		return this.redisson.createTransaction(TransactionOptions.defaults().syncSlaves(0, 0, TimeUnit.SECONDS));
	}

	@Override
	public void close() {
		this.redisson.shutdown();
	}

}

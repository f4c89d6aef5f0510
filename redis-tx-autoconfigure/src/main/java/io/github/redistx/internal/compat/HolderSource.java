package io.github.redistx.internal.compat;

import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.data.redis.connection.RedisClusterConnection;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.RedisSentinelConnection;
import org.springframework.data.redis.core.RedisConnectionUtils;
import org.springframework.transaction.support.ResourceHolderSupport;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A factory of one given connection. Spring Data accepts only its own private type of
 * holder, and makes one only for a factory.
 */
public final class HolderSource implements RedisConnectionFactory {

	private final RedisConnection connection;

	HolderSource(RedisConnection connection) {
		this.connection = connection;
	}

	/** A holder of the connection that is not bound, and that nobody has requested. */
	public static ResourceHolderSupport holderOf(RedisConnection connection) {
		HolderSource source = new HolderSource(connection);
		RedisConnectionUtils.bindConnection(source);
		ResourceHolderSupport holder = (ResourceHolderSupport) TransactionSynchronizationManager.unbindResource(source);
		holder.reset();
		return holder;
	}

	@Override
	public RedisConnection getConnection() {
		return this.connection;
	}

	@Override
	public RedisClusterConnection getClusterConnection() {
		throw new UnsupportedOperationException("A holder needs no Cluster connection");
	}

	@Override
	public RedisSentinelConnection getSentinelConnection() {
		throw new UnsupportedOperationException("A holder needs no Sentinel connection");
	}

	@Override
	public boolean getConvertPipelineAndTxResults() {
		return true;
	}

	@Override
	public @Nullable DataAccessException translateExceptionIfPossible(RuntimeException ex) {
		return null;
	}

}

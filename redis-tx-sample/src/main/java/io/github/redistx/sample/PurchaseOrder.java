package io.github.redistx.sample;

import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;

/** An order. No two have the same reference. */
@Entity
public class PurchaseOrder {

	@Id
	@GeneratedValue
	private Long id;

	@Column(unique = true)
	private String reference;

	protected PurchaseOrder() {
	}

	PurchaseOrder(String reference) {
		this.reference = reference;
	}

	public Long getId() {
		return this.id;
	}

	@Override
	public String toString() {
		return this.id + " (" + this.reference + ")";
	}

}

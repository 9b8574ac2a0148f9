/** gRPC is out of reach or too slow. After a commit it is unknown whether that took effect: read again. */
export class NorthboundUnavailable extends Error {
  override readonly name: string = 'NorthboundUnavailable';
}

/** FRR refused the request, or would be harmed by it and was not asked. */
export class NorthboundRejected extends Error {
  override readonly name: string = 'NorthboundRejected';
}

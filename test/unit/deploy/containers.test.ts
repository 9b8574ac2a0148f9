import { PodMonitor } from '@kubernetes-models/prometheus-operator/monitoring.coreos.com/v1/PodMonitor';
import { validate } from 'dockerfile-utils';
import { Deployment } from 'kubernetes-models/apps/v1/Deployment';
import { ConfigMap } from 'kubernetes-models/v1/ConfigMap';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { parsePolicy } from '../../../src/policy/parse.js';
import { read, ROOT, run, which } from './tools.js';

const dockerfile = read('deploy/docker/Dockerfile');
const [, , group] = /^USER (\d+):(\d+)$/m.exec(dockerfile);

describe('the Dockerfile', () => {
  it('lints clean, and copies only what exists and .dockerignore lets in', () => {
    expect(validate(dockerfile)).toEqual([]);
    const copied = [...dockerfile.matchAll(/^COPY (?!--from)(.+) \S+$/gm)].flatMap(([, files]) =>
      files.split(' '),
    );
    const admitted = [...read('.dockerignore').matchAll(/^!(.+)$/gm)].map(([, file]) => file);
    expect(copied.sort()).toEqual(admitted.sort());
    expect(copied.filter((file) => !existsSync(join(ROOT, file)))).toEqual([]);
  });
});

describe('the Compose file', () => {
  const file = 'deploy/docker/compose.yaml';
  const { services } = parse(read(file));

  it.skipIf(!which('docker-compose'))('passes docker-compose config', () => {
    const env = { ...process.env, FRR_CONFIG: '/etc/frr', GRAFANA_PASSWORD: 'example' };
    expect(run('docker-compose', ['-f', file, 'config'], { env })).toContain('/etc/asbrd/audit.yaml');
  });

  it("mounts folders that exist, and puts the agent in FRR's group", () => {
    const folders = read(file).match(/\.\.\/[\w./]+/g);
    expect(folders.filter((folder) => !existsSync(join(ROOT, dirname(file), folder)))).toEqual([]);
    expect(services.frr.command.at(-1)).toContain(`frrvty:x:${group}:`);
    const [{ options }] = parse(read('grafana/provisioning/dashboards/asbrd.yaml')).providers;
    expect(services.grafana.volumes).toContain(`../../grafana/dashboards:${options.path}:ro`);
  });
});

describe('the Kubernetes manifests', () => {
  const [configMap, deployment] = parseAllDocuments(read('deploy/kubernetes/border.yaml')).map((one) =>
    one.toJS(),
  );
  const monitor = parse(read('deploy/kubernetes/podmonitor.yaml'));

  it('fit their schemas', () => {
    for (const model of [new ConfigMap(configMap), new Deployment(deployment), new PodMonitor(monitor)]) {
      expect(() => model.validate()).not.toThrow();
    }
  });

  it('agree with the policy and with each other', () => {
    const { http, frr: settings, stateDir } = parsePolicy(configMap.data['asbrd.yaml'], 'asbrd.yaml');
    const { metadata, spec } = deployment.spec.template;
    const [frr, asbrd] = spec.containers;
    expect(asbrd.ports).toEqual([
      { name: monitor.spec.podMetricsEndpoints[0].port, containerPort: http.listen.port },
    ]);
    expect(metadata.labels).toMatchObject(monitor.spec.selector.matchLabels);
    expect(asbrd.volumeMounts.map(({ mountPath }) => mountPath)).toEqual(
      expect.arrayContaining([settings.runDir, stateDir, dirname(http.tokenFile), dirname(http.tls.keyFile)]),
    );
    expect(frr.args.at(-1)).toContain(`frrvty:x:${asbrd.securityContext.runAsGroup}:`);
  });
});

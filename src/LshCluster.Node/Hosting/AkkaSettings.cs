using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Cluster.Sharding;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.Persistence.Sql;
using Akka.Persistence.Sql.Config;
using Akka.Remote.Transport.DotNetty;
using LinqToDB;
using LshCluster.Core;
using LshCluster.Node.Membership;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Hosting;

/// <summary>Turns a node's options and the files of <c>hocon/</c> into the set-up of its actor system.</summary>
internal static class AkkaSettings
{
    public static ActorSystemSetup Setup(NodeOptions options, Database database, ILoggerFactory loggers)
    {
        var setup = ActorSystemSetup.Create(
            BootstrapSetup.Create().WithConfig(Config(options, database)),
            new LogBridge.LoggerSetup(loggers),
            JournalConnections(database)
        );
        return options.Tls is null ? setup : setup.And(MutualTls(options.Tls));
    }

    public static Config Config(NodeOptions options, Database database)
    {
        string[] roles =
        [
            .. new[] { NodeRoles.Gateway, NodeRoles.Index }
                .Where(role => options.Roles.HasFlag(role))
                .Select(role => role == NodeRoles.Index ? RoleNames.Index : RoleNames.Gateway),
        ];
        var own = ConfigurationFactory.ParseString(
            $$"""
            akka.cluster.roles = [{{string.Join(',', roles)}}]
            akka.persistence.journal.sql {
              provider-name = "{{database.Provider}}"
              connection-string = "given by the node"
            }
            {{(database.IsShared ? Transport(options) : "")}}
            """
        );
        return own.WithFallback(ConfigurationFactory.ParseString(options.Hocon ?? ""))
            .WithFallback($"akka.cluster.app-version = \"{database.NewestFormat}.0.0\"")
            .WithFallback(BuiltIn(database.IsShared ? "cluster.conf" : "embedded.conf"))
            .WithFallback(BuiltIn("node.conf"))
            .WithFallback(SqlPersistence.DefaultConfiguration)
            .WithFallback(ClusterSharding.DefaultConfig())
            .WithFallback(ClusterSingleton.DefaultConfig());
    }

    private static string Transport(NodeOptions options) =>
        $$"""
            akka.remote.dot-netty.tcp {
              hostname = "{{JsonEncodedText.Encode(options.ClusterHost)}}"
              port = {{options.ClusterPort ?? ClusterBootstrap.DefaultPort}}
              enable-ssl = {{(options.Tls is null ? "off" : "on")}}
            }
            """;

    // The journal takes the node's own connections, which know the primary and report a commit that is not durable.
    // The dialect takes long to build, so that is left to the first write.
    private static DataOptionsSetup JournalConnections(Database database) =>
        new(
            new DataOptions()
                .UseProvider(database.Provider)
                .UseDataProviderFactory(_ => database.SqlDialect)
                .UseConnectionFactory(_ => database.CreateConnection())
        );

    private static Config BuiltIn(string file) => ConfigurationFactory.FromResource<LshNode>(file);

    // A peer is trusted if the cluster's own authority signed it. Names are not checked: any member may take any role.
    private static DotNettySslSetup MutualTls(ClusterTls tls)
    {
        X509Certificate2Collection authorities = [];
        X509Certificate2 own;
        try
        {
            authorities.ImportFromPemFile(tls.AuthorityFile);
            using var pem = X509Certificate2.CreateFromPemFile(tls.CertificateFile, tls.KeyFile);
            own = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null);
        }
        catch (Exception failure)
            when (failure is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw RefusalException.BadInput(
                $"The cluster's TLS files ('{tls.CertificateFile}', '{tls.KeyFile}', '{tls.AuthorityFile}') "
                    + $"cannot be loaded: {failure.Message}"
            );
        }

        if (authorities.Count == 0)
        {
            throw RefusalException.BadInput($"'{tls.AuthorityFile}' holds no PEM certificate.");
        }

        return new DotNettySslSetup(
            own,
            suppressValidation: false,
            requireMutualAuthentication: true,
            (peer, _, _, _, _) =>
            {
                using var chain = new X509Chain();
                chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
                chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
                chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
                chain.ChainPolicy.DisableCertificateDownloads = true;
                return peer is not null && chain.Build(peer);
            }
        );
    }
}

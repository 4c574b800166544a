using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Grpc.Net.Client;
using Qdrant.Client.Grpc;

namespace LshCluster.Tests.Qdrant;

/// <summary>Calls any method with any bytes, which Qdrant's client would not.</summary>
internal static class RawGrpc
{
    private static readonly Marshaller<byte[]> Bytes = Marshallers.Create(bytes => bytes, bytes => bytes);

    public static IEnumerable<MethodDescriptor> Methods =>
        new[] { Collections.Descriptor, Points.Descriptor, Snapshots.Descriptor }.SelectMany(service =>
            service.Methods
        );

    /// <summary>A request for a collection, with nothing else set.</summary>
    public static byte[] RequestFor(this MethodDescriptor method, string collection)
    {
        var request = method.InputType.Parser.ParseFrom(ByteString.Empty);
        method.InputType.FindFieldByName("collection_name")?.Accessor.SetValue(request, collection);
        return request.ToByteArray();
    }

    public static async Task<Status> CallAsync(
        this GrpcChannel channel,
        MethodDescriptor method,
        byte[] request,
        string key = QdrantPort.WriteKey,
        bool gzip = false
    )
    {
        Metadata headers = new() { { "api-key", key } };
        if (gzip)
        {
            headers.Add("grpc-internal-encoding-request", "gzip");
        }

        var unary = new Method<byte[], byte[]>(MethodType.Unary, method.Service.FullName, method.Name, Bytes, Bytes);
        try
        {
            await channel.CreateCallInvoker().AsyncUnaryCall(unary, null, new CallOptions(headers), request);
            return Status.DefaultSuccess;
        }
        catch (RpcException failure)
        {
            return failure.Status;
        }
    }

    public static void Is(this Status status, StatusCode code, string named = "") =>
        Assert.True(
            status.StatusCode == code && status.Detail.Contains(named, StringComparison.Ordinal),
            $"Expected {code} with \"{named}\", and got {status}"
        );
}

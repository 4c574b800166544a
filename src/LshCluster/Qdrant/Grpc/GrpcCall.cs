using System.Diagnostics;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using LshCluster.Core;
using LshCluster.Gateway;
using LshCluster.Node;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Grpc;

/// <summary>One unary method of Qdrant's, and what answers it.</summary>
internal sealed record GrpcCall(
    MethodDescriptor Method,
    Permission Needs,
    Func<QdrantCall, IMessage, Task<Reply>> Handle
)
{
    private static readonly object NameKey = new();

    private readonly FieldDescriptor? collectionName = Method.InputType.FindFieldByName("collection_name");
    private readonly FieldDescriptor? time = Method.OutputType.FindFieldByName("time");

    public string Path => $"/{Method.Service.FullName}/{Method.Name}";

    public static GrpcCall Of<TRequest>(
        Google.Protobuf.Reflection.ServiceDescriptor service,
        string method,
        Permission needs,
        Func<QdrantCall, TRequest, Task<Reply>> handle
    )
        where TRequest : IMessage =>
        new(service.FindMethodByName(method), needs, (call, message) => handle(call, (TRequest)message));

    /// <summary>The collection that the request's message named, once that has been read.</summary>
    public static string? NameOf(HttpContext http) => (string?)http.Items[NameKey];

    public async Task RunAsync(ApiRequest request, QdrantCollections qdrant)
    {
        long started = Stopwatch.GetTimestamp();

        // Whoever needs no key has nothing to say, and must not take the room of those who have one.
        var message =
            Needs == Permission.None ? Method.InputType.Parser.ParseFrom(ByteString.Empty) : await ReadAsync(request);
        string? name = (string?)collectionName?.Accessor.GetValue(message);
        if (name is not null)
        {
            request.Guard.Check(name.Length > 0 ? name : throw Refusals.MustBe("collection_name", "given"));
            request.Http.Items[NameKey] = name;
        }

        var reply = await Handle(new QdrantCall(request, qdrant, name ?? ""), message);
        await GrpcFrame.WriteAsync(
            request,
            time is null ? reply : reply.Timed(time.FieldNumber, Stopwatch.GetElapsedTime(started))
        );
    }

    private async Task<IMessage> ReadAsync(ApiRequest request)
    {
        using var encoded = await GrpcFrame.ReadAsync(request);
        request.Reserve(MessageCheck.Weigh(encoded.Written.Span, Method.InputType));
        try
        {
            return Method.InputType.Parser.ParseFrom(encoded.Written.Span);
        }
        catch (InvalidProtocolBufferException e)
        {
            throw RefusalException.BadInput($"The message is not valid Protobuf: {e.Message}");
        }
    }
}
